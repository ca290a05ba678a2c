import json

import pytest

from evoka.simulate.erg import simulate_flash, write_table
from evoka_api import healthy_studies
from evoka_common.contracts.recording import Source
from tests.support.healthy_people import TABLE, erg_study, filed, flicker_of, healthy_ergs, waves
from tests.support.stages import analyse


def make(hospital, status=201, site="north", **body):
    answer = hospital.caller(site=site).post("/v1/ranges", json={"name": "ours", "analysis": "erg"} | body)
    assert answer.status_code == status, answer.text
    return answer.json()


def limit(card, value="b-wave amplitude"):
    (found,) = [row for row in card["limits"] if row["value"] == value]
    return found


def uploaded(hospital, person, number, share=1.0):
    trace = simulate_flash(**waves(number, share), locator="Right maximum")
    path = write_table(hospital.folder / f"{person}.csv", [trace], {"device": "Bench", "age": 30})
    return hospital.analysed(path, patient_id=person)[0]


def test_ranges_are_made_tried_activated_and_applied_to_the_waiting_studies(on_each_database):
    hospital, admin = on_each_database, on_each_database.caller()
    hospital.stored(*healthy_ergs(12))
    well, ill, signed = (uploaded(hospital, *one) for one in [("W", 50), ("I", 51, 0.3), ("S", 52)])
    assert {study["assessment"]["verdict"] for study in (well, ill)} == {"inconclusive"}

    card = make(hospital)
    assert card == admin.json("/v1/models/ours")
    assert (card["version"], card["patients"], card["studies_left_out"]) == (1, 12, {"not-signed": 3})
    assert limit(card)["low"] < 80 < 100 < limit(card)["high"]
    exported = admin.get("/v1/models/ours/export").text
    preview = admin.json("/v1/ranges/ours/preview")
    assert "PERSON" not in exported and not [one for one in preview["healthy"] if one["study_id"] in exported]
    assert (preview["active"], len(preview["healthy"])) == (False, 12)
    foreseen = {one["study_id"]: one["verdict"] for one in preview["waiting"]}
    assert foreseen == {well["id"]: "normal", ill["id"]: "abnormal", signed["id"]: "normal"}
    assert admin.post("/v1/ranges/ours/reassess").json()["code"] == "not-active"

    assert admin.post("/v1/models/ours/activate").is_success
    hospital.review(signed["id"], sign=True)
    again = admin.post("/v1/ranges/ours/reassess", json={"studies": list(foreseen)}).json()
    assert (set(again["studies"]), again["waiting_count"]) == ({well["id"], ill["id"]}, 0)
    hospital.work()
    now = {id: admin.json(f"/v1/studies/{id}")["assessment"]["verdict"] for id in foreseen}
    assert now == foreseen | {signed["id"]: "inconclusive"}
    actions = [entry["action"] for entry in admin.json("/v1/audit", limit=200)["items"]]
    assert (actions.count("make-ranges"), actions.count("reassess"), actions.count("list")) == (1, 2, 15)

    assert admin.post("/v1/erasures", json={"patient_id": "PERSON-3"}).is_success
    assert len(admin.json("/v1/ranges/ours/preview")["healthy"]) == 11
    assert b"PERSON-3" not in hospital.everything_stored()


def test_a_person_in_the_fit_is_judged_without_themselves(hospital):
    odd = filed(erg_study(40, 0.3), "ODD")
    hospital.stored(*healthy_ergs(5), odd)
    card = make(hospital)
    first = hospital.caller().json("/v1/ranges/ours/preview")["healthy"][0]
    # With them in it, the range is so wide that their own amplitude is not far under it.
    assert odd.measurements.traces[0].b.amplitude_uv > 0.5 * limit(card)["low"]
    assert (first["study_id"], first["patient"]["id"], first["verdict"]) == (odd.id, "ODD", "abnormal")


def test_ten_copies_of_one_person_do_not_narrow_the_ranges(hospital):
    hospital.stored(*healthy_ergs(6))
    before = make(hospital)
    hospital.stored(*(filed(erg_study(0), person) for person in ["PERSON-0"] * 5 + list("abcde")))
    after = make(hospital)
    assert (after["version"], after["limits"]) == (2, before["limits"])
    assert sum(after["own_people"].values()) == 6


def test_only_this_site_s_signed_normal_studies_count_and_the_card_says_why_others_do_not(
    hospital, monkeypatch
):
    monkeypatch.setattr(healthy_studies, "BATCH", 3)
    usual = healthy_ergs(6)
    hospital.stored(
        *usual[:4], filed(erg_study(4), "PERSON-4", "Healthy "), filed(erg_study(5), "P5", "control")
    )
    alone = make(hospital, device="Bench")
    hospital.stored(*(filed(erg_study(20 + n, 2), f"S{n}") for n in range(3)), site="south")
    hospital.stored(
        filed(erg_study(30, 2), "A", signed=False),
        filed(erg_study(31, 2), "B", status="retracted"),
        filed(erg_study(32, 2), "C", "retinitis"),
        filed(erg_study(32, 2), "D"),
        filed(erg_study(33, 2), "E", None),
        filed(erg_study(34, 2), None),
        filed(erg_study(35, 2), "F", source=Source(format="table", device="Other")),
    )
    card = make(hospital, device="Bench")
    assert card["limits"] == alone["limits"]
    reasons = [
        "not-signed",
        "retracted",
        "other-label",
        "two-labels",
        "no-label",
        "no-patient",
        "other-device",
    ]
    assert card["studies_left_out"] == dict.fromkeys(reasons, 1)
    assert "not signed (1)" in card["warnings"][-1]
    refusal = make(hospital, 422, "south")
    assert refusal["code"] == "too-few-recordings" and "found in all: 3." in refusal["detail"]
    monkeypatch.setattr(healthy_studies, "MOST_STUDIES", 7)
    assert make(hospital)["studies_left_out"]["too-many"] == 1


def test_the_latest_signed_version_counts_with_its_corrections_until_the_study_is_moved(hospital):
    hospital.stored(*healthy_ergs(5))
    study = uploaded(hospital, "LATE", 60)

    def moved_to(time_ms):
        return hospital.review(
            study["id"], markers=[{"locator": "Right maximum", "marker": "b", "time_ms": time_ms}]
        )

    hospital.review(study["id"], label="normal", sign=True)
    automatic = limit(make(hospital), "b-wave time")
    moved_to(50)
    assert limit(make(hospital), "b-wave time") == automatic
    hospital.review(study["id"], sign=True)
    corrected = limit(make(hospital), "b-wave time")
    assert corrected["high"] > automatic["high"] + 3
    moved_to(44)
    assert limit(make(hospital), "b-wave time") == corrected

    move = {"patient_id": "ANOTHER", "reason": "Wrong patient"}
    assert hospital.caller().post(f"/v1/studies/{study['id']}/move", json=move).is_success
    hospital.work()
    assert make(hospital)["studies_left_out"] == {"moved": 1}


def test_a_table_is_verified_by_twenty_people_of_whom_at_most_two_lie_outside(hospital):
    people = healthy_ergs(20)
    sizes = sorted(study.measurements.traces[0].b.amplitude_uv for study in people)
    hospital.stored(*people[:19], *(filed(people[0], "PERSON-0") for _ in range(3)))
    card = make(hospital, table=TABLE)
    assert (card["verified"], limit(card)["people"], limit(card)["standing"]) == (False, 19, "too-few")
    hospital.stored(people[19])
    for outside, standing in ((2, "verified"), (3, "rejected")):
        low = (sizes[outside - 1] + sizes[outside]) / 2
        card = make(hospital, table=TABLE.replace("; 55;", f"; {low:.4f};"), source="Acme manual")
        assert (limit(card)["outside"], limit(card)["standing"]) == (outside, standing)
        assert (card["verified"], card["own_people"]["flagged"]) == (standing == "verified", outside)


def test_an_entered_table_sets_the_verdict_and_may_be_open_above(hospital):
    make(hospital, table=TABLE.replace("; 55; 150", "; 55;"), device="Bench", source="Acme manual")
    hospital.caller().post("/v1/models/ours/activate")
    well, ill = (uploaded(hospital, f"P{share}", 1, share) for share in (1, 0.45))
    assert [study["assessment"]["verdict"] for study in (well, ill)] == ["normal", "borderline"]
    (held,) = [one for one in ill["assessment"]["checks"] if one["measure"] == "b_amplitude_uv"]
    assert (held["low"], held["high"], held["position"]) == (55, None, "below")
    assert "Acme manual" in held["source"]
    assert "at least 55.0" in json.dumps(ill["assessment"]["findings"])


@pytest.mark.parametrize(
    ("body", "status", "cause"),
    [
        ({"table": TABLE + "DA 3.0; b-wave time; 30; 45", "device": "Bench"}, 422, "Rows 5 and 6"),
        ({"table": TABLE + "DA 3.0; c-wave time; 30; 45", "device": "Bench"}, 422, "Row 6"),
        ({"table": TABLE}, 422, "Give the device"),
        ({"table": ""}, 422, "no limits"),
        ({"age_group": "child"}, 422, "describes a table"),
        ({"analysis": "eeg-waves"}, 422, "analysis"),
        ({"name": "ep1000-ranges"}, 422, "built-in"),
        ({}, 422, "labelled normal"),
    ],
)
def test_a_request_that_cannot_be_met_says_why_and_stores_nothing(hospital, body, status, cause):
    assert cause in make(hospital, status, **body)["detail"]
    assert all(model["built_in"] for model in hospital.caller().json("/v1/models")["items"])


def test_ssvep_ranges_are_made_the_same_way_and_leave_another_device_s_alone(hospital):
    admin = hospital.caller()
    for device in ("One", "Two"):
        hospital.stored(*(filed(analyse(flicker_of(n, device=device))[0], f"{device}{n}") for n in range(6)))
        card = make(hospital, analysis="ssvep", device=device)
        assert [(row["value"], row["people"]) for row in card["limits"]] == [
            ("amplitude at O1", 6),
            ("amplitude at O2", 6),
        ]
        assert admin.post("/v1/models/ours/activate").is_success
    assert [model["active"] for model in admin.json("/v1/models")["items"][:2]] == [True, True]
    assert admin.get("/v1/models/ours/card.pdf").content.startswith(b"%PDF")
    assert make(hospital, 409)["code"] == "name-in-use"


def test_percentiles_get_limits_further_out_and_any_other_table_is_applied_as_typed(hospital):
    study = filed(erg_study(0), "P")
    hospital.stored(study)
    low = round(1.01 * study.measurements.traces[0].b.amplitude_uv, 1)
    table = TABLE.replace("; 55;", f"; {low};").replace("; ; 47", "; 33; 47")
    typed, percentiles = (
        make(hospital, table=table.replace("Lower; Upper", headings))
        for headings in ("Lower; Upper", "5th; 95th")
    )
    assert (limit(typed)["fails_beyond"], typed["own_people"]["flagged"]) == (None, 1)
    assert "set the verdict as typed" in " ".join(typed["warnings"])
    assert limit(percentiles)["fails_beyond"] < limit(percentiles)["low"] == low
    assert percentiles["own_people"]["normal"] == 1
    assert "5th to 95th percentiles: 4 of 4" in " ".join(percentiles["warnings"])


def test_one_trace_under_twenty_names_verifies_no_table(hospital):
    found = erg_study(0).measurements
    for n in range(20):
        renamed = found.model_copy(
            update={"traces": [found.traces[0].model_copy(update={"locator": f"T{n}"})]}
        )
        hospital.stored(filed(erg_study(0), f"P{n}", measurements=renamed))
    card = make(hospital, table=TABLE)
    assert (card["verified"], limit(card)["people"]) == (False, 1)


def test_an_ill_patient_s_unlabelled_study_does_not_count_for_its_automatic_verdict(hospital):
    passed = erg_study(0).assessment.model_copy(update={"verdict": "normal"})
    hospital.stored(
        *healthy_ergs(4),
        filed(erg_study(4), "WELL", None, assessment=passed),
        filed(erg_study(5), "ILL", None, assessment=passed),
        filed(erg_study(30, 2), "ILL", "retinitis"),
    )
    card = make(hospital)
    assert (card["patients"], card["studies_left_out"]) == (5, {"other-label": 1, "ill-patient": 1})
    assert "automatic verdict: 1." in card["warnings"][-1]


@pytest.mark.parametrize(
    "body",
    [
        '{"name": "ours", "table": "DA 3 b-wave amplitude 1-2 \\ud800"}',
        '{"name": "ours", "table": "DA 3;b\\u0000;1;2"}',
        '{"name": "ours", "device": "\\ud800"}',
        '{"name": "ours", "table": NaN}',
        "[]",
    ],
)
def test_a_body_that_is_no_request_is_refused(hospital, body):
    answer = hospital.caller().post("/v1/ranges", content=body, headers={"Content-Type": "application/json"})
    assert answer.status_code == 422
