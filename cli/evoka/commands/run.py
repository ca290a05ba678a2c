"""`evoka serve`, `evoka api` and `evoka worker`."""

from typing import TYPE_CHECKING, Annotated, get_args

import typer

from evoka_common.contracts.names import Stage
from evoka_common.errors import InputError

if TYPE_CHECKING:
    from evoka_common.settings import Settings

Port = Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on.")]
Host = Annotated[str | None, typer.Option(help="The address to listen on; loopback unless told.")]
API_PORT = 8000
FIRST_METRICS_PORT = 9101


def register(app: typer.Typer) -> None:
    for command in (serve, api, worker):
        app.command()(command)


def serve(port: Port = API_PORT, host: Host = None) -> None:
    """Run the API and all workers in one process, on SQLite and a folder."""
    from evoka import services

    settings = _settings(host)
    services.run(services.serve(settings, services.listen_on(settings.host, port)))


def api(port: Port = API_PORT, host: Host = None) -> None:
    """Run the API on RabbitMQ and PostgreSQL."""
    from evoka import services

    settings = _settings(host)
    services.run(services.api(settings, services.listen_on(settings.host, port)))


def worker(
    stage: Stage,
    metrics_port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="For health and metrics; 9101 to 9105 by stage.")
    ] = None,
    host: Host = None,
) -> None:
    """Run one stage's worker on RabbitMQ and PostgreSQL."""
    from evoka import services

    settings = _settings(host)
    usual = FIRST_METRICS_PORT + get_args(Stage).index(stage)
    try:
        listener = services.listen_on(settings.host, usual if metrics_port is None else metrics_port)
    except InputError:
        if metrics_port is not None:
            raise
        # A second worker of this stage on one machine takes any free port, and logs it.
        listener = services.listen_on(settings.host, 0)
    services.run(services.worker(settings, stage, listener))


def _settings(host: str | None) -> "Settings":
    from evoka.site import load_settings

    settings = load_settings()
    return settings.model_copy(update={"host": host or settings.host})
