import json
from datetime import timedelta

import pytest
from sqlalchemy import select, update
from typer.testing import CliRunner

from evoka.cli import build_app
from evoka_api import sessions
from evoka_api.routes import sign_in as routes
from evoka_common.store.tables.base import now
from evoka_common.store.tables.users import SessionRow

PASSWORD = "correct horse battery"


def add_user(hospital, username="reader", site="north", **more):
    account = {"username": username, "role": "clinician", "password": PASSWORD, **more}
    return hospital.caller(site=site).post("/v1/users", json=account)


def sign_in(hospital, username="reader", password=PASSWORD, headers=None, **more):
    asked = {"username": username, "password": password, **more}
    return hospital.http.post("/auth/session", json=asked, headers=headers)


def csrf(answer):
    return {"X-CSRF-Token": answer.json()["csrf_token"]}


def is_signed_in(hospital, cookie=None):
    headers = {"Cookie": f"{sessions.COOKIE}={cookie}"} if cookie else None
    return hospital.http.get("/v1/worklist", headers=headers).status_code == 200


def test_person_signs_a_report_as_themselves_only_with_the_csrf_token(hospital):
    (study,) = hospital.analysed()
    add_user(hospital, name="Simulated Reader")
    earlier, session = sign_in(hospital), sign_in(hospital, " Reader ")
    url, asked = f"/v1/studies/{study['id']}/review", {"version": 1, "sign": True}

    for headers in ({}, {"X-CSRF-Token": "0" * 64}, csrf(earlier)):
        assert hospital.http.post(url, json=asked, headers=headers).json()["code"] == "csrf"
    signed = hospital.http.post(url, json=asked, headers=csrf(session)).json()
    assert signed["review"]["signed_by"] == "Simulated Reader"
    assert hospital.http.get("/v1/users").status_code == 403


def test_neither_password_nor_cookie_is_stored_and_scripts_cannot_read_the_cookie(hospital):
    add_user(hospital)
    answer = sign_in(hospital)
    assert "HttpOnly" in answer.headers["Set-Cookie"]
    assert "SameSite=strict" in answer.headers["Set-Cookie"]
    stored = hospital.everything_stored()
    assert b"$argon2id$" in stored
    assert PASSWORD.encode() not in stored
    assert answer.cookies[sessions.COOKIE].encode() not in stored
    assert "Secure" in sign_in(hospital, headers={"Origin": "https://testserver"}).headers["Set-Cookie"]


def test_another_site_cannot_sign_a_browser_in(hospital):
    add_user(hospital)
    assert sign_in(hospital, headers={"Sec-Fetch-Site": "cross-site"}).status_code == 403
    assert sign_in(hospital, headers={"Content-Type": "text/plain"}).status_code in (403, 422)
    assert not is_signed_in(hospital)


def test_failed_sign_ins_are_limited_alike_for_known_and_unknown_names(hospital, monkeypatch):
    monkeypatch.setattr(routes, "TRIES_PER_NAME", 3)
    add_user(hospital)
    known, unknown = (
        [sign_in(hospital, name, "a wrong password").json() for _ in range(4)]
        for name in ("reader", "nobody")
    )
    assert known == unknown
    assert [problem["status"] for problem in known] == [401, 401, 401, 429]
    assert int(sign_in(hospital).headers["Retry-After"]) > 0

    fresh = hospital.caller().post("/v1/users/reader/password").json()["password"]
    assert [sign_in(hospital, password=fresh).status_code for _ in range(4)] == [200] * 4


def test_one_address_cannot_try_name_after_name(hospital, monkeypatch):
    monkeypatch.setattr(routes, "TRIES_PER_ADDRESS", 2)
    assert [sign_in(hospital, f"name{n}").status_code for n in range(3)] == [401, 401, 429]


@pytest.mark.parametrize("ending", ["sign-out", "idle", "disabled", "reset", "new-password"])
def test_cookie_is_worthless_once_its_session_has_ended(hospital, ending):
    add_user(hospital)
    session, http, admin = sign_in(hospital), hospital.http, hospital.caller()
    cookie = session.cookies[sessions.COOKIE]
    assert is_signed_in(hospital, cookie)
    changed = {"password": PASSWORD, "new_password": "another long password"}
    {
        "sign-out": lambda: http.delete("/auth/session", headers=csrf(session)),
        "idle": lambda: hospital.change(
            lambda store: store.execute(update(SessionRow).values(expires_at=now()))
        ),
        "disabled": lambda: admin.request("patch", "/v1/users/reader", json={"disabled": True}),
        "reset": lambda: admin.post("/v1/users/reader/password"),
        "new-password": lambda: http.post("/auth/password", json=changed, headers=csrf(session)),
    }[ending]()
    assert not is_signed_in(hospital, cookie)
    assert (sign_in(hospital).status_code == 200) == (ending in ("sign-out", "idle"))


def test_activity_renews_a_session_up_to_its_longest_and_reading_does_not(hospital):
    add_user(hospital)
    headers, soon = csrf(sign_in(hospital)), now() + timedelta(minutes=1)
    begun = now() - sessions.LONGEST + timedelta(minutes=10)
    hospital.change(lambda store: store.execute(update(SessionRow).values(expires_at=soon, created_at=begun)))

    def expiry():
        return hospital.change(lambda store: store.scalar(select(SessionRow.expires_at)))

    assert is_signed_in(hospital)
    assert expiry() == soon
    hospital.http.post("/auth/session/renew", headers=headers)
    assert expiry() == begun + sessions.LONGEST


def test_one_user_name_at_two_sites_is_two_people(hospital):
    (study,) = hospital.analysed()
    assert hospital.http.get("/auth/session").json()["first_run"]
    assert [add_user(hospital, site=site).status_code for site in ("north", "south", "south")] == [
        201,
        201,
        409,
    ]
    assert hospital.http.get("/auth/session").json()["several_sites"]
    assert sign_in(hospital).status_code == 401
    for site, status in (("north", 200), ("south", 404)):
        assert sign_in(hospital, site=site).json()["user"]["site"] == site
        assert hospital.http.get(f"/v1/studies/{study['id']}").status_code == status


def test_unfit_accounts_are_refused(hospital):
    for wrong, code in (
        ({"password": "short"}, "weak-password"),
        ({"password": "a" * 20}, "weak-password"),
        ({"username": "two words"}, "bad-username"),
        ({"name": "\u202ereversed"}, "bad-name"),
    ):
        assert add_user(hospital, **wrong).json()["code"] == code
    add_user(hospital, role="admin")
    own = hospital.http.patch("/v1/users/reader", json={"disabled": True}, headers=csrf(sign_in(hospital)))
    assert own.json()["code"] == "own-account"


def test_command_line_makes_lists_changes_and_resets_accounts(hospital):
    app = build_app()

    def evoka(command, typed=None):
        done = CliRunner().invoke(app, ["users", *command.split(), "--site", "north"], typed)
        assert done.exit_code == 0, done.exception
        return done.stdout.strip()

    assert sign_in(hospital, password=evoka("create reader --role uploader")).status_code == 200
    assert evoka("reset reader --password-stdin", f"{PASSWORD}\n") == ""
    evoka("change reader --role clinician --name Reader")
    assert sign_in(hospital).json()["user"]["role"] == "clinician"
    evoka("change reader --disable")
    listed = {"username": "reader", "name": "Reader", "role": "clinician", "disabled": True}
    assert json.loads(evoka("list --json")) == listed
    assert sign_in(hospital).status_code == 401
