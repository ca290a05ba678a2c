from datetime import UTC, datetime, timedelta

from sqlalchemy import select

from evoka_common.contracts.assessment import Assessment
from evoka_common.contracts.review import Review
from evoka_common.store import words
from evoka_common.store.tables.words import WordRow
from tests.support.hospital import result

START = datetime(2024, 1, 1, tzinfo=UTC)
URGENT = Assessment(verdict="abnormal", urgent=True)
SIGNED = Review(signed_by="Simulated Reader", signed_at=START)


def listed(hospital, **filters):
    ids, cursor = [], {}
    while True:
        page = hospital.caller().json("/v1/worklist", **filters, **cursor)
        assert len(page["items"]) <= filters.get("limit", 50)
        ids += [line["patient"]["id"] for line in page["items"]]
        if not page["next"]:
            return ids
        cursor = {"cursor": page["next"]}


def test_unsigned_urgent_studies_come_first_at_every_page_size_and_filters_narrow(
    on_each_database, monkeypatch
):
    kinds = {
        "a": {"assessment": URGENT},
        "b": {"name": "Образцова Симуляция", "order_id": "ORD-7"},
        "c": {"assessment": URGENT, "review": SIGNED},
        "d": {"assessment": URGENT, "analysis": "eeg-waves"},
        "e": {"status": "failed", "name": "Simulated-Müller", "order_id": "MRN004711"},
        "f/100%": {"status": "running"},
        "g": {"assessment": URGENT},
    }
    hospital = on_each_database
    for day, (patient, fields) in enumerate(kinds.items()):
        hospital.stored(result(patient, received_at=START + timedelta(days=day), **fields))
    hospital.stored(result("elsewhere", assessment=URGENT), site="south")

    for limit in range(1, 9):
        assert listed(hospital, limit=limit) == ["g", "d", "a", "f/100%", "e", "c", "b"]
    for filters, expected in (
        ({"q": "симул ОБРАЗЦ"}, ["b"]),
        ({"q": "ord-7"}, ["b"]),
        ({"q": "f/100%"}, ["f/100%"]),
        ({"q": "%"}, []),
        ({"q": "muller 4711"}, ["e"]),
        ({"q": "muller ord"}, []),
        ({"state": "unsigned"}, ["g", "d", "a", "b"]),
        ({"state": "signed"}, ["c"]),
        ({"state": "working"}, ["f/100%"]),
        ({"state": "stopped"}, ["e"]),
        ({"analysis": "erg", "verdict": "abnormal"}, ["g", "a", "c"]),
    ):
        # Words that many studies have are looked for in another way.
        for few in (0, 10):
            monkeypatch.setattr(words, "FEW", few)
            assert listed(hospital, **filters) == expected


def test_moved_study_is_found_under_its_new_patient_alone(hospital):
    (study,) = hospital.analysed(patient_id="first", order_id="A-1")
    moved = {"patient_id": "second", "order_id": "A-1", "reason": "Misfiled"}
    assert hospital.caller().post(f"/v1/studies/{study['id']}/move", json=moved).status_code == 200
    assert [listed(hospital, q=q) for q in ("first", "second", "a-1")] == [[], ["second"], ["second"]]
    assert "first" not in hospital.change(lambda session: session.scalars(select(WordRow.word))).all()
