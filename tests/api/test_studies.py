from datetime import UTC, date, datetime, timedelta
from itertools import combinations
from unittest import mock

import pytest
from sqlalchemy import event, text

from evoka_api.paging import write_cursor
from evoka_common.contracts.assessment import Assessment
from tests.support.hospital import opened, result

START = datetime(2025, 1, 1, tzinfo=UTC)
FILTERS = {
    "patient": ("P1", lambda study: study.patient.id == "P1"),
    "order": ("O7", lambda study: study.order_id == "O7"),
    "date": ("2024-03-03", lambda study: study.recorded_at.day == 3),
    "date_from": ("2024-03-02", lambda study: study.recorded_at.day >= 2),
    "date_to": ("2024-03-04", lambda study: study.recorded_at.day <= 4),
    "analysis": ("ssvep", lambda study: study.analysis == "ssvep"),
    "status": ("done", lambda study: study.status == "done"),
    "verdict": ("abnormal", lambda study: study.assessment.verdict == "abnormal"),
    "urgent": ("false", lambda study: not study.assessment.urgent),
}


def varied(number):
    return result(
        f"P{number % 3}",
        order_id=f"O{number}",
        # Several share a moment, as the studies of one upload do.
        received_at=START + timedelta(seconds=number // 4),
        recorded_at=datetime(2024, 3, 1 + number % 5),
        analysis=("erg", "ssvep")[number % 2],
        status="failed" if number % 7 == 6 else "done",
        assessment=Assessment(verdict=("normal", "abnormal")[number % 4 // 2], urgent=number % 6 == 0),
    )


def walk(caller, url, **query):
    page = caller.json(url, **query)
    return page["items"] + (walk(caller, url, **{**query, "cursor": page["next"]}) if page["next"] else [])


def test_every_pair_of_filters_pages_through_exactly_its_studies(on_each_database):
    studies = [varied(number) for number in range(24)]
    on_each_database.stored(*studies)
    on_each_database.stored(*map(varied, range(8)), site="south")
    caller = on_each_database.caller("uploader")
    for names in [(), *combinations(FILTERS, 1), *combinations(FILTERS, 2)]:
        expected = [study for study in studies if all(FILTERS[name][1](study) for name in names)]
        found = walk(caller, "/v1/studies", limit=7, **{name: FILTERS[name][0] for name in names})
        assert sorted(study["id"] for study in found) == sorted(study.id for study in expected), names
    received = [study["received_at"] for study in walk(caller, "/v1/studies", limit=5)]
    assert received == sorted(received, reverse=True)


def test_issuer_tells_two_patients_of_one_id_apart(hospital):
    ours, _ = hospital.stored(result("360", "north"), result("360"))
    assert [
        s["id"] for s in hospital.caller().json("/v1/studies", patient="360", issuer="north")["items"]
    ] == [ours]
    assert len(hospital.caller().json("/v1/studies", patient="360")["items"]) == 2


@pytest.mark.parametrize(
    ("url", "index"),
    [
        ("/v1/studies", "site_id_received_at"),
        ("/v1/studies?patient=P1&status=done&verdict=normal&date_from=2020-01-01", "patient_id"),
        ("/v1/studies?date_from=2020-01-01&date_to=2024-03-02&analysis=erg", "study_date"),
        ("/v1/studies?urgent=true&status=done", "urgent"),
        ("/fhir/DiagnosticReport?based-on:identifier=O7&date=2024", "order_id"),
        ("/fhir/Observation?patient.identifier=|P1", "patient_key"),
    ],
)
def test_search_reads_one_fitting_index_and_sorts_nothing(hospital, url, index):
    caller, asked = hospital.caller(), []
    event.listen(
        hospital.database.engine.sync_engine, "before_cursor_execute", lambda *call: asked.append(call[2:4])
    )
    caller.json(url)
    statement, values = next(call for call in asked if "FROM studies" in call[0])

    async def explain(session):
        return (
            await (await session.connection()).exec_driver_sql(f"EXPLAIN QUERY PLAN {statement}", values)
        ).all()

    (step,) = hospital.change(explain)
    assert "USING INDEX ix_studies_" in step[-1] and index in step[-1].split()[4]


def test_bad_requests_are_problems_on_postgresql_too(tmp_path, postgresql_url):
    with opened(tmp_path, postgresql_url) as hospital:
        caller, (study_id,) = hospital.caller(), hospital.stored(result("P1"))
        ancient = write_cursor(datetime.fromisoformat("0001-01-01T00:00+14:00"), f"x@{date.min}")
        queries = ["patiant=P1", "limit=0", f"limit={10**30}", "cursor=x", f"cursor={ancient}", "patient=%00"]
        answers = [caller.get(f"/v1/studies?{query}") for query in [*queries, "date=31.1.2024", "issuer=x"]]
        answers += [caller.get("/v1/studies/a%00b"), caller.get(f"/v1/changes?since={10**30}-00000000")]
        for body in (r'"\u0000"', r'"\ud800"', '"x", "version": NaN', '"x", "version": 1e999', "[" * 10**5):
            headers = {"Content-Type": "application/json"}
            answers.append(
                caller.post(
                    f"/v1/studies/{study_id}/retract", content=f'{{"reason": {body}}}', headers=headers
                )
            )
        answers.append(caller.post("/v1/keys", json={"role": "admin", "name": "x" * 2**20}))
        assert [answer.status_code for answer in answers] == [422] * 14 + [400, 413]
        for answer in answers:
            assert answer.headers["content-type"] == "application/problem+json"
            assert answer.json().keys() == {"type", "title", "status", "detail", "code"}
        assert caller.post("/v1/keys", json={"role": "admin", "name": r"\u0000"}).status_code == 201


def test_large_body_is_not_read_for_a_stranger(hospital):
    assert hospital.http.post("/v1/models", content=b"{" * 2**21).status_code == 401


def test_unfinished_study_has_no_report(hospital):
    (study_id,) = hospital.stored(result(status="running"))
    assert hospital.caller().get(f"/v1/studies/{study_id}/report.pdf").status_code == 409
    assert hospital.caller().get(f"/v1/studies/{study_id}/attachments/recording.npz").status_code == 404


def test_outage_is_503_and_our_own_fault_a_500_that_quotes_nothing(hospital):
    caller = hospital.caller()
    for error, status in ((ConnectionError("SIM-SECRET"), 503), (KeyError("SIM-SECRET"), 500)):
        with (
            mock.patch("evoka_api.routes.studies.find_studies", side_effect=error),
            mock.patch("evoka_api.problems.log"),
        ):
            answer = caller.get("/v1/studies")
        assert (answer.status_code, "Retry-After" in answer.headers) == (status, status == 503)
        assert "SIM-SECRET" not in answer.text


def test_study_is_not_shown_if_the_reading_cannot_be_recorded(hospital):
    caller, (study_id,) = hospital.caller(), hospital.stored(result("P1"))
    hospital.change(lambda session: session.execute(text("DROP TABLE audit_log")))
    with mock.patch("evoka_api.problems.log"):
        assert caller.get(f"/v1/studies/{study_id}").status_code >= 500
