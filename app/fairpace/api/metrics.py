"""What the workers of this replica count. With several, they meet in prometheus-client's multiprocess files."""

import os

from prometheus_client import CollectorRegistry, Counter, Histogram, disable_created_metrics, generate_latest
from prometheus_client.multiprocess import MultiProcessCollector

MULTIPROCESS_VARIABLE = "PROMETHEUS_MULTIPROC_DIR"

disable_created_metrics()  # type: ignore[no-untyped-call]
_REGISTRY = CollectorRegistry()

LATENCY = Histogram(
    "fairpace_request_duration_seconds",
    "Time to answer a call to allocate, batch, settle or charge, errors included.",
    ["route"],
    buckets=(0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5),
    registry=_REGISTRY,
)
ERRORS = Counter("fairpace_http_errors", "Problem documents sent.", ["status", "code"], registry=_REGISTRY)
STORE_ERRORS = Counter("fairpace_store_errors", "Calls to the store that failed.", ["code"], registry=_REGISTRY)
FORGOTTEN = Counter(
    "fairpace_forgotten_answers",
    "Decisions, settlements and charges that were answered, and that the store then no longer had.",
    registry=_REGISTRY,
)
RECORDED = Counter("fairpace_recorded_requests", "Requests that --record wrote.", registry=_REGISTRY)
UNRECORDED = Counter(
    "fairpace_dropped_records", "Requests that --record chose, but could not write.", registry=_REGISTRY
)

# A series that first appears at 1 shows no increase.
for _code in ("store_unavailable", "store_timeout", "store_full", "store_read_only", "not_replicated"):
    STORE_ERRORS.labels(_code)
    ERRORS.labels(503, _code)
ERRORS.labels(503, "overloaded")


def count_store_error(code: str) -> None:
    STORE_ERRORS.labels(code).inc()


def render() -> bytes:
    if MULTIPROCESS_VARIABLE not in os.environ:
        return generate_latest(_REGISTRY)
    registry = CollectorRegistry()
    MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
    return generate_latest(registry)
