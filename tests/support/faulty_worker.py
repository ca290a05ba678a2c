"""A real dsp worker whose stage misbehaves as a study's order id says, until a file `cured` exists."""

import os
import signal
import sys
import time

import evoka_dsp
from evoka import services
from evoka_classifier import builtin_models
from evoka_common.settings import Settings
from evoka_common.worker.study_task import StudyTask


def process(study, recording, models):
    home = Settings().home
    fault = None if (home / "cured").exists() else study.order_id
    with (home / f"tries-{study.order_id}").open("a") as tries:
        tries.write("x")
    if fault == "kills-worker":
        os.kill(os.getppid(), signal.SIGKILL)
    if fault in ("crashes", "kills-worker"):
        os.kill(os.getpid(), signal.SIGKILL)
    if fault == "raises":
        raise ValueError(f"a message that quotes {study.patient.id}")
    while fault == "spins" and not (home / "cured").exists():
        sum(range(10**6))
    while fault == "waits" and not (home / "cured").exists():
        time.sleep(0.05)
    return evoka_dsp.process(study, recording, models)


if __name__ == "__main__":
    settings = Settings()
    listener = services.listen_on(settings.host, int(sys.argv[-1]))
    tasks = [StudyTask("dsp", process, builtin_models(), settings)]
    services.run(services.worker(settings, "dsp", listener, tasks))
