"""No cluster or container engine runs here, so the files are held against their schemas and the product."""

import re

import kubernetes_validate
import pytest
import typer
import yaml

from evoka.cli import build_app
from evoka.jobs import all_tasks
from evoka_common.bus.rabbit import queue_name
from evoka_common.settings import Settings
from evoka_common.worker.pool import routes_of
from tests.support.installation import STAGES
from tests.support.servers import ROOT

KUSTOMIZATION = yaml.safe_load((ROOT / "k8s/kustomization.yaml").read_text())
OBJECTS = [
    found
    for name in KUSTOMIZATION["resources"]
    for found in yaml.safe_load_all((ROOT / "k8s" / name).read_text())
]
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
CUSTOM = ("keda.sh/", "monitoring.coreos.com/")


def of_kind(*kinds):
    return {found["metadata"]["name"]: found for found in OBJECTS if found["kind"] in kinds}


def parsed(arguments):
    """Parse a command line as `evoka` would, without running it."""
    command = typer.main.get_command(build_app()).commands[arguments[0]]
    return command.make_context(arguments[0], list(arguments[1:])).params


def port_of(arguments):
    parameters = parsed(arguments)
    return parameters.get("port") or parameters.get("metrics_port")


def test_kustomization_lists_every_manifest():
    assert {path.name for path in (ROOT / "k8s").iterdir()} == {
        *KUSTOMIZATION["resources"],
        "kustomization.yaml",
    }


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_manifests_fit_the_kubernetes_schemas():
    standard = [found for found in OBJECTS if not found["apiVersion"].startswith(CUSTOM)]
    assert {kubernetes_validate.validate(found, "1.33", strict=True) for found in standard} == {"1.33"}


def test_every_service_has_a_confined_deployment_that_listens_where_it_is_probed():
    deployments = of_kind("Deployment")
    assert set(deployments) == set(of_kind("PodDisruptionBudget")) == {f"evoka-{s}" for s in ("api", *STAGES)}
    grace_s = float(of_kind("ConfigMap")["evoka-settings"]["data"]["EVOKA_SHUTDOWN_GRACE_S"])
    for name, deployment in deployments.items():
        pod = deployment["spec"]["template"]["spec"]
        (container,) = pod["containers"]
        assert name == f"evoka-{parsed(container['args']).get('stage', 'api')}"
        assert container["ports"] == [{"name": "http", "containerPort": port_of(container["args"])}]
        assert container["livenessProbe"]["httpGet"]["path"] == "/healthz"
        assert container["readinessProbe"]["httpGet"]["path"] == "/readyz"
        assert pod["terminationGracePeriodSeconds"] > grace_s
        assert f"USER {pod['securityContext']['runAsUser']}" in (ROOT / "Dockerfile").read_text()
        assert container["securityContext"]["readOnlyRootFilesystem"]


def test_keda_watches_the_queues_that_each_stage_consumes():
    routes = routes_of(all_tasks(Settings()))
    for stage in STAGES:
        scaled = of_kind("ScaledObject")[f"evoka-{stage}"]["spec"]
        watched = {trigger["metadata"]["queueName"] for trigger in scaled["triggers"]}
        assert scaled["scaleTargetRef"]["name"] == f"evoka-{stage}"
        assert watched == {queue_name("evoka", route) for route in routes if route.stage == stage}


def test_manifests_hold_no_secret_and_settings_that_load(monkeypatch):
    assert not of_kind("Secret")
    assert not re.search(r"://\S+:\S+@|password", yaml.safe_dump(OBJECTS), re.IGNORECASE)
    for name, value in of_kind("ConfigMap")["evoka-settings"]["data"].items():
        monkeypatch.setenv(name, value)
    assert Settings().blobs.startswith("s3://")
    assert parsed(of_kind("Job")["evoka-migrate"]["spec"]["template"]["spec"]["containers"][0]["args"]) == {}


def test_compose_starts_every_service_where_prometheus_looks_for_it():
    (scrape,) = yaml.safe_load((ROOT / "monitoring/prometheus.yml").read_text())["scrape_configs"]
    scraped = {name: found["port"] for found in scrape["dns_sd_configs"] for name in found["names"]}
    assert scraped == {name: port_of(COMPOSE[name]["command"]) for name in ("api", *STAGES)}
    for name, port in scraped.items():
        assert f":{port}/readyz" in COMPOSE[name]["healthcheck"]["test"][-1]
    for service in COMPOSE.values():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
        mounted = [
            volume.partition(":")[0] for volume in service.get("volumes", []) if volume.startswith("./")
        ]
        assert all((ROOT / path).is_file() for path in mounted)


def test_dockerfile_copies_what_exists_and_starts_a_real_command():
    dockerfile = (ROOT / "Dockerfile").read_text()
    copied = [
        name for line in re.findall(r"^COPY (?!--)(.+) \S+$", dockerfile, re.M) for name in line.split()
    ]
    assert "pyproject.toml" in copied
    assert all((ROOT / name).exists() for name in copied)
    assert f"EXPOSE {port_of(yaml.safe_load(re.search(r'^CMD (.+)', dockerfile, re.M)[1]))} " in dockerfile
