"""Prometheus metrics. Labels come from fixed sets, so that no patient detail can become one."""

from typing import get_args

from prometheus_client import Counter, Gauge, Histogram

from evoka_common.contracts.names import Analysis, Stage

STAGES: tuple[Stage, ...] = get_args(Stage)

SECONDS = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 120, 300, 900, 3600)

UPLOADS = Counter("evoka_uploads_total", "Uploads accepted")
STUDIES_IN = Counter("evoka_studies_in_total", "Studies found in uploads", ["analysis"])
STUDIES_DONE = Counter("evoka_studies_done_total", "Studies finished with a report", ["analysis"])
STUDIES_FAILED = Counter("evoka_studies_failed_total", "Studies ended by bad input", ["analysis"])
FAILURES = Counter("evoka_failures_total", "Refusals and failed attempts, by cause", ["stage", "cause"])
JOBS = Counter("evoka_jobs_total", "Attempts at jobs, by how they ended", ["stage", "outcome"])
STAGE_SECONDS = Histogram("evoka_stage_seconds", "Time spent on a job", ["stage"], buckets=SECONDS)
STAGE_CPU = Counter("evoka_stage_cpu_seconds_total", "CPU time spent computing jobs", ["stage"])
WAIT_SECONDS = Histogram("evoka_wait_seconds", "Time a job waited", ["stage", "lane"], buckets=SECONDS)
STUDY_SECONDS = Histogram("evoka_study_seconds", "Time from upload to report", ["lane"], buckets=SECONDS)
READY = Gauge("evoka_ready", "Whether a readiness check passed when last asked", ["check"])
HTTP_REQUESTS = Counter("evoka_http_requests_total", "HTTP requests", ["route", "status"])
QUEUE_BACKLOG = Gauge("evoka_queue_backlog", "Jobs waiting or running", ["stage", "lane"])
OUTBOX_BACKLOG = Gauge("evoka_outbox_backlog", "Jobs that are due but not yet in the broker")
PARKED = Gauge("evoka_parked_jobs", "Jobs that wait for `evoka retry`", ["stage"])


def start_at_zero(stage: str) -> None:
    """Publish a stage's counters before anything happens, or `increase()` misses the first event."""
    for analysis in get_args(Analysis):
        for counter in (STUDIES_IN, STUDIES_DONE, STUDIES_FAILED):
            counter.labels(analysis)
    for outcome in ("done", "failed", "retried", "parked", "skipped"):
        JOBS.labels(stage, outcome)
    for cause in ("crash", "internal", "storage", "timeout"):
        FAILURES.labels(stage, cause)
    STAGE_SECONDS.labels(stage)
    STAGE_CPU.labels(stage)
