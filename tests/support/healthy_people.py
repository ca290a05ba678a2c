"""Simulated healthy people, as measured studies."""

from functools import cache

import numpy as np

from evoka.simulate.eeg_synchrony import simulate_synchrony
from evoka.simulate.erg import simulate_flash
from evoka.simulate.ssvep import simulate_ssvep
from evoka_common.contracts.recording import Patient, Recording, Source
from evoka_common.contracts.review import Review
from evoka_common.store.tables.base import new_id, now
from tests.support.rhythms import flicker, resting
from tests.support.stages import analyse

TABLE = """Step; Value; Lower; Upper
DA 3.0; a-wave amplitude (µV); 25; 80
DA 3.0; a-wave time (ms); 13; 21
DA 3.0; b-wave amplitude (µV); 55; 150
DA 3.0; b-wave time (ms); ; 47
"""


def of(recording, person=None, age=30, device="Bench"):
    patient = Patient(id=person, age_years=age)
    return recording.model_copy(
        update={"patient": patient, "source": Source(format="simulated", device=device)}
    )


def waves(number, share=1.0):
    """Return one person's wave sizes and times."""
    rng = np.random.default_rng(number)
    size, (a, b), (a_ms, b_ms) = (
        share * rng.lognormal(0, 0.12),
        rng.lognormal(0, 0.05, 2),
        rng.normal(0, 1, 2),
    )
    return {"a_uv": 45 * size * a, "b_uv": 90 * size * b, "a_ms": 17 + a_ms, "b_ms": 40 + 2 * b_ms}


@cache
def erg_study(number, share=1.0):
    trace = simulate_flash(**waves(number, share)).model_copy(update={"eye": "right", "adaptation": "dark"})
    return analyse(of(Recording(analysis="erg", source=Source(format="simulated"), traces=[trace])))[0]


def flicker_of(number, share=1.0, hz=12, seconds=12, names=("O1", "O2"), **about):
    size = 10 * share * np.random.default_rng(number).lognormal(0, 0.2)
    channels = simulate_ssvep(hz, (size, 0.9 * size), seconds, noise_uv=2, seed=number)
    return of(flicker(dict(zip(names, channels.values(), strict=False)), hz), **about)


def rest_of(number, reach=None, seconds=30, without=(), suffix="", **about):
    reach = reach or 3 * np.random.default_rng(number).lognormal(0, 0.15)
    channels = simulate_synchrony(reach, seconds, seed=number)
    return of(
        resting({name + suffix: each for name, each in channels.items() if name not in without}), **about
    )


def filed(study, person, label="normal", signed=True, **fields):
    """Return a copy of a study under a patient id, as a clinician has left it."""
    review = Review(label=label, signed_by="Reader" if signed else None, signed_at=now() if signed else None)
    patient = study.patient.model_copy(update={"id": person})
    return study.changed(id=new_id(), patient=patient, review=review, received_at=now(), **fields)


def healthy_ergs(count):
    return [filed(erg_study(number), f"PERSON-{number}") for number in range(count)]
