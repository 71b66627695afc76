"""The store's counters in Prometheus's text format."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import get_args

from prometheus_client import generate_latest
from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)
from prometheus_client.registry import Collector

from eedispatch.schemas.jobs import UNFINISHED, Status
from eedispatch.schemas.requests import JOB_REQUESTS
from eedispatch.store import HISTOGRAM_EDGES_S
from eedispatch.store.jobs import Gauges
from eedispatch.store.tasks import Release


@dataclass
class _Snapshot(Collector):
    gauges: dict[str, Gauges]
    counters: dict[str, float]

    def _count(self, *name: str) -> float:
        return self.counters.get(":".join(name), 0)

    def _histogram(self, name: str, text: str, label: str, values: Sequence[str]) -> Metric:
        family = HistogramMetricFamily(f"eedispatch_{name}_seconds", text, labels=[label])
        edges = [*map(str, HISTOGRAM_EDGES_S), "+Inf"]
        for value in values:
            counts = accumulate(self._count(name, value, edge) for edge in edges)
            family.add_metric(
                [value], list(zip(edges, counts, strict=True)), self._count(name, value, "sum")
            )
        return family

    def collect(self) -> Iterator[Metric]:
        depth = GaugeMetricFamily(
            "eedispatch_queue_depth", "Jobs and parts waiting.", labels=["queue"]
        )
        workers = GaugeMetricFamily(
            "eedispatch_workers", "Warm worker processes.", labels=["queue"]
        )
        for queue, (waiting, processes, _) in self.gauges.items():
            depth.add_metric([queue], waiting)
            workers.add_metric([queue], processes)
        stored = GaugeMetricFamily("eedispatch_jobs", "Jobs in the store.", labels=["status"])
        outcomes = CounterMetricFamily(
            "eedispatch_outcomes", "Jobs that ended.", labels=["kind", "status"]
        )
        for status in get_args(Status):
            stored.add_metric([status], self._count("jobs", status))
            for kind in () if status in UNFINISHED else JOB_REQUESTS:
                outcomes.add_metric([kind, status], self._count("outcomes", kind, status))
        retries = CounterMetricFamily(
            "eedispatch_retries", "Started work queued again.", labels=["reason"]
        )
        for reason in ("lease_lapsed", *get_args(Release)):
            retries.add_metric([reason], self._count("retries", reason))
        yield from (depth, workers, stored, outcomes, retries)
        yield CounterMetricFamily("eedispatch_accepted", "Jobs accepted.", self._count("accepted"))
        yield self._histogram(
            "wait", "From acceptance to the first start.", "queue", list(self.gauges)
        )
        yield self._histogram("solve", "Worker time spent on a job.", "kind", list(JOB_REQUESTS))


def exposition(gauges: dict[str, Gauges], counters: dict[str, float]) -> bytes:
    return generate_latest(_Snapshot(gauges, counters))
