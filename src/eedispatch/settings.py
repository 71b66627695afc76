"""Settings, from EEDISPATCH_* variables and the command line. docs/operations.md explains them."""

import ipaddress
import logging
import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal

import platformdirs
from pydantic import Field, SecretStr, ValidationInfo, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

Queue = Literal["short", "long"]
QUEUES: tuple[Queue, ...] = ("short", "long")
LEAST_MEMORY_MB = 400  # that a job may be held to: the solvers alone take half of it
PATH_PREFIX = re.compile(r"(/[A-Za-z0-9_~-][A-Za-z0-9._~-]*)*")


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _line_of(key: str, replaced: dict[str, str]) -> list[str]:
    """The key, the one that it replaced, and so on. A circle is left after one round."""
    line = [key]
    while line[-1] in replaced and len(line) <= len(replaced):
        line.append(replaced[line[-1]])
    return line


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="EEDISPATCH_", env_ignore_empty=True)

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    redis_url: SecretStr | None = None
    data_dir: Path = Field(default_factory=lambda: platformdirs.user_data_path("eedispatch"))
    workers: int = Field(default_factory=lambda: min(_cores(), 8), ge=1, le=256)
    memory_mb: int | None = Field(None, ge=LEAST_MEMORY_MB, le=2**30)
    queue: Literal["short", "long", "all"] = "all"
    demo: bool = False
    api_keys: Annotated[list[SecretStr], NoDecode] = []
    replaced_keys: Annotated[list[tuple[SecretStr, SecretStr]], NoDecode] = []
    root_path: str = ""
    allow_unauthenticated: bool = False
    retention_days: float = Field(7, gt=0, le=36_500)
    max_waiting_jobs: int = Field(10_000, ge=1)
    max_attempts: int = Field(3, ge=1)
    lease_s: float = Field(10, ge=1, le=3_600)
    short_job_s: float = Field(10, gt=0, le=3_600)
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @field_validator("api_keys", mode="before")
    @classmethod
    def _split_keys(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        keys = [key.strip() for key in value.split(",") if key.strip()]
        if not keys:
            raise ValueError("it is set, but holds no key")
        if not all(key.isascii() and key.isprintable() for key in keys):
            raise ValueError("a key must be printable ASCII, to travel in a header")
        return keys

    @field_validator("replaced_keys", mode="before")
    @classmethod
    def _split_replacements(cls, value: Any, info: ValidationInfo) -> Any:
        if not isinstance(value, str):
            return value
        pairs = [
            [key.strip() for key in pair.split(">")] for pair in value.split(",") if pair.strip()
        ]
        if not all(len(pair) == 2 and all(pair) for pair in pairs):
            raise ValueError("write it as OLD>NEW, with commas between the pairs")
        known = {key.get_secret_value() for key in info.data.get("api_keys", ())} | {
            old for old, _ in pairs
        }
        if len({new for _, new in pairs} & known) < len(pairs):
            raise ValueError(
                "each new key must replace one key, and be in EEDISPATCH_API_KEYS or be "
                "replaced in turn"
            )
        replaced = {new: old for old, new in pairs}
        for key in replaced:
            if key in _line_of(key, replaced)[1:]:
                raise ValueError("a key cannot replace itself, even by way of others")
        return pairs

    @field_validator("root_path")
    @classmethod
    def _check_root_path(cls, path: str) -> str:
        if not PATH_PREFIX.fullmatch(path.rstrip("/")):
            raise ValueError("it must be a plain path such as /dispatch")
        return path.rstrip("/")

    @property
    def redis(self) -> str:
        assert self.redis_url, "the command line requires one, and `serve` supplies one"
        return self.redis_url.get_secret_value()

    @property
    def key_lines(self) -> list[list[str]]:
        """Each key that opens the service, followed by those that it replaced, newest first."""
        replaced = {
            new.get_secret_value(): old.get_secret_value() for old, new in self.replaced_keys
        }
        keys = [key.get_secret_value() for key in self.api_keys]
        return [_line_of(key, replaced) for key in keys if key not in replaced.values()]

    def start_logging(self) -> None:
        layout = "%(asctime)s %(levelname)s %(name)s[%(process)d] %(message)s"
        logging.basicConfig(level=logging.WARNING, format=layout)
        logging.getLogger("eedispatch").setLevel(self.log_level.upper())
