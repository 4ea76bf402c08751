"""The service's settings. Each is a flag of `fairpace serve` and a FAIRPACE_* variable."""

from pathlib import Path
from typing import Literal

from pydantic import Field, SecretStr
from pydantic_settings import BaseSettings, SettingsConfigDict


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="FAIRPACE_", env_ignore_empty=True, allow_inf_nan=False)

    host: str = Field("127.0.0.1", description="Address to listen on. Any but loopback needs API keys.")
    port: int = Field(8000, ge=0, le=65535, description="Port to listen on.")
    workers: int = Field(1, ge=1, le=256, description="Worker processes.")
    redis_url: SecretStr | None = Field(
        None, description="An outside Redis 7+ or Valkey, in place of the embedded one."
    )
    data_dir: Path = Field(Path("fairpace-data"), description="Where the embedded store keeps its data.")
    demo: bool = Field(
        False, description="Delete and remake the pools `demo` and `demo-market`, and feed them traffic."
    )

    deadline: float = Field(2, ge=0.01, le=600, description="Seconds within which a decision is answered, if by a 503.")
    request_timeout: float = Field(30, ge=0.1, le=3600, description="Seconds within which a request must arrive whole.")
    express: bool = Field(True, description="Answer the calls that are made per impression without ASGI.")
    max_queue: int = Field(10_000, ge=1, description="Requests that may wait for the store, per worker.")
    wait_replicas: int = Field(0, ge=0, description="Replicas that must confirm a write before it is answered.")
    drain_seconds: float = Field(1, ge=0, description="How long to keep serving, not ready, after SIGTERM.")
    metrics_campaigns: int = Field(20_000, ge=0, description="The most campaigns that get series of their own.")
    log_level: Literal["debug", "info", "warning", "error"] = Field(
        "info", description="debug, info, warning or error."
    )

    record: Path | None = Field(
        None, description="A folder to record pools and their requests in, for `fairpace replay`."
    )
    record_share: float = Field(1, ge=1e-6, le=1, description="The share of each pool's requests that is recorded.")
    record_max_mb: float = Field(1000, ge=0.01, description="The most that folder holds; the oldest files are removed.")

    allocate_keys: SecretStr | None = Field(None, description="Comma-separated keys that may allocate and settle.")
    read_keys: SecretStr | None = Field(None, description="Comma-separated keys that may read and try dry runs.")
    admin_keys: SecretStr | None = Field(None, description="Comma-separated keys that may do everything.")
    allocate_keys_file: Path | None = Field(None, description="A file of allocate keys, one to a line.")
    read_keys_file: Path | None = Field(None, description="A file of read keys, one to a line.")
    admin_keys_file: Path | None = Field(None, description="A file of admin keys, one to a line.")
    allow_anonymous: bool = Field(False, description="Serve any address without API keys.")
