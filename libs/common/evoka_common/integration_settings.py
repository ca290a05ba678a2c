"""What the operator allows: upload rates, webhook hosts and mail. Nothing is sent anywhere by default."""

from typing import Annotated, Any
from urllib.parse import urlsplit

from pydantic import BeforeValidator, Field, FilePath, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from evoka_common.settings import from_environment

SMTP_PORTS = {"smtp": 587, "smtps": 465, "smtp+plain": 25}


def _split(value: Any) -> Any:
    return value.lower().replace(",", " ").split() if isinstance(value, str) else value


Names = Annotated[tuple[str, ...], NoDecode, BeforeValidator(_split)]


class IntegrationSettings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="EVOKA_", env_ignore_empty=True, frozen=True)

    uploads_per_minute: int = Field(default=6000, ge=1)
    """For each key or person."""
    public_url: str | None = Field(default=None, pattern=r"^https?://[!-~]+$")
    """Where clients reach the API, if a proxy stands before it."""
    webhook_hosts: Names = ()
    """Each is HOST, for any port, or HOST:PORT."""
    smtp_url: str | None = Field(default=None, repr=False)
    mail_from: str = Field(default="evoka@localhost", pattern=r"^[!-~]+@[!-~]+$")
    mail_domains: Names = ()
    delivery_ca_file: FilePath | None = None
    """The hospital's own certificate authority, in place of the system's."""
    delivery_timeout_s: float = Field(default=10, gt=0)
    delivery_attempts: int = Field(default=36, ge=1)
    """With the default backoff, about a day."""

    @field_validator("smtp_url")
    @classmethod
    def _names_a_server(cls, url: str | None) -> str | None:
        parts = urlsplit(url or "")
        if url and (parts.scheme not in SMTP_PORTS or not parts.hostname or parts.port == 0):
            raise ValueError("write smtp://HOST (STARTTLS), smtps://HOST (TLS) or smtp+plain://HOST")
        return url


def load_integration_settings() -> IntegrationSettings:
    return from_environment(IntegrationSettings)
