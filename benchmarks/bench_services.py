"""Studies per second through the separate services, against `evoka analyze` on the same cores and files.

Both sides write PDFs and are warmed up first, so neither pays for starting Python. The services share
the cores with PostgreSQL, RabbitMQ and this script, which uploads.
"""

import os
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import psutil

from evoka.local import run_paths
from evoka.simulate import write_demo_inputs
from evoka.simulate.edf import write_edf
from evoka.simulate.eeg_waves import simulate_head
from evoka_common.contracts.options import Options, parse_options
from tests.support import servers
from tests.support.installation import STAGES, eventually, post, separate
from tests.support.workload import case_of, small_erg

CORES = os.cpu_count() or 1
SECONDS_EACH = 5
SCALING_STUDIES = 100
ROUTINE_EEG_S = 20 * 60
LEAST_RATIO = 0.5
SERVICES = ("api", *STAGES)


def analyze(path, fields, out):
    return len(list(run_paths([path], parse_options(**fields), out)))


def timed(action):
    started = time.perf_counter()
    action()
    return time.perf_counter() - started


def family(evoka, name):
    parent = psutil.Process(evoka.processes[name].pid)
    return [parent, *parent.children(recursive=True)]


def cpu_s(evoka):
    """By service, and for the whole machine, which takes in PostgreSQL and RabbitMQ."""
    machine = psutil.cpu_times()
    services = {name: sum(sum(p.cpu_times()[:2]) for p in family(evoka, name)) for name in SERVICES}
    return {**services, "machine": machine.user + machine.nice + machine.system}


def stored_mb(evoka):
    """What is kept for good, and what retention removes."""
    files = [path for path in (evoka.folder / "home/blobs").rglob("*") if path.is_file()]
    arrays = sum(path.stat().st_size for path in files if path.name.endswith("signals.npz"))
    return (sum(path.stat().st_size for path in files) - arrays) / 1e6, arrays / 1e6


def memory_mb(evoka):
    return sum(p.memory_info().rss for name in SERVICES for p in family(evoka, name)) / 1e6


def through_services(evoka, client, cases):
    def send(case):
        assert post(client, case.path, **case.fields).status_code == 202

    url = evoka.env["EVOKA_DATABASE_URL"]
    with ThreadPoolExecutor(2) as senders:
        list(senders.map(send, cases))
    eventually(
        lambda: not servers.sql(url, "SELECT 1 FROM jobs WHERE parked_at IS NULL LIMIT 1"),
        1200,
        period_s=0.3,
    )
    assert not servers.sql(url, "SELECT 1 FROM studies WHERE status <> 'done'")


def compare(evoka, client, pool, name, case, out):
    """Print one workload's row, and return the seconds that each side took."""

    def in_processes(count):
        list(pool.map(analyze, [case.path] * count, [case.fields] * count, [out] * count))

    in_processes(CORES)
    through_services(evoka, client, [case])
    once_s = timed(lambda: analyze(case.path, case.fields, out))
    copies = CORES * max(1, round(SECONDS_EACH / CORES / once_s))
    alone_s = timed(lambda: [analyze(case.path, case.fields, out) for _ in range(copies)])
    per_core_s = timed(lambda: in_processes(copies))
    stored, before = stored_mb(evoka), cpu_s(evoka)
    services_s = timed(lambda: through_services(evoka, client, [case] * copies))
    studies = copies * len(case.expected)
    costs = "".join(f"{1000 * (s - before[name]) / studies:11.0f}" for name, s in cpu_s(evoka).items())
    costs += "".join(
        f"{(now - then) / studies:8.2f}" for now, then in zip(stored_mb(evoka), stored, strict=True)
    )
    print(
        f"{name[:28]:28}{studies / alone_s:8.1f}{studies / services_s:9.1f}"
        f"{alone_s / services_s:7.0%}{per_core_s / services_s:9.0%}{costs}",
        flush=True,
    )
    return alone_s, per_core_s, services_s


def scale(evoka, client, folder):
    case = case_of(small_erg(folder), Options(protocol="maximum"))
    through_services(evoka, client, [case] * 10)
    runs = []
    for count in (SCALING_STUDIES, 10 * SCALING_STUDIES):
        runs.append((timed(lambda n=count: through_services(evoka, client, [case] * n)), memory_mb(evoka)))
        print(f"{count} small ERG studies: {runs[-1][0]:.1f} s, {runs[-1][1]:.0f} MB in all services")
    longer, larger = (many / few for few, many in zip(*runs, strict=True))
    print(f"ten times the studies: {longer:.1f}× the time, {larger:.2f}× the memory")


def main():
    with (
        tempfile.TemporaryDirectory(prefix="evoka-bench-") as scratch,
        separate(scratch, lease_s=10) as evoka,
        ProcessPoolExecutor(CORES, get_context("spawn")) as pool,
    ):
        folder, client = Path(scratch), evoka.client("uploader")
        os.environ["EVOKA_HOME"] = str(folder / "analyze")
        scale(evoka, client, folder)
        inputs = write_demo_inputs(folder / "inputs")
        routine = write_edf(folder / "routine-eeg.edf", simulate_head(ROUTINE_EEG_S), 256)
        inputs.append((routine, Options(age=30)))
        workbook = servers.DATA / "erg/oculusgraphy/appendix1.xlsx"
        inputs += [(workbook, Options())] if workbook.exists() else []
        print(f"\n{'':28}{'studies per second':>17}{'ratio to':>16}{'CPU ms per study':>28}")
        columns = "".join(f"{name:>11}" for name in (*SERVICES, "machine"))
        print(f"{'':28} analyze services    one{CORES:3} procs{columns} MB kept  arrays")
        rows = [
            compare(evoka, client, pool, path.name, case_of(path, options), folder / "reports")
            for path, options in inputs
        ]
    alone_s, per_core_s, services_s = map(sum, zip(*rows, strict=True))
    print(
        f"All files: the services reach {alone_s / services_s:.0%} of one `evoka analyze`, "
        f"and {per_core_s / services_s:.0%} of one on each of the {CORES} cores."
    )
    sys.exit(alone_s / services_s < LEAST_RATIO)


if __name__ == "__main__":
    main()
