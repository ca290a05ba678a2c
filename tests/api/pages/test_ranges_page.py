import pytest
from playwright.sync_api import expect

from tests.api.pages.conftest import PASSWORD
from tests.api.test_ranges import uploaded
from tests.support.browser import sign_in, tab, visit
from tests.support.healthy_people import erg_study, filed, healthy_ergs


def add_administrator(hospital):
    account = {"username": "olena", "name": "Olena Admin", "role": "admin", "password": PASSWORD}
    assert hospital.caller().post("/v1/users", json=account).is_success


@pytest.fixture
def admin(browser, hospital):
    add_administrator(hospital)
    with hospital.listening() as url, tab(browser, url, {"viewport": {"width": 1366, "height": 768}}) as page:
        sign_in(page, "olena", PASSWORD)
        yield page


def test_an_inconclusive_study_leads_to_ranges_that_then_settle_it(admin, hospital):
    odd = filed(erg_study(40, 0.3), "ODD")
    hospital.stored(*healthy_ergs(10), odd)
    study = uploaded(hospital, "WAITING", 50)
    visit(admin, f"/#/studies/{study['id']}")
    admin.get_by_role("link", name="Make ranges for this device").click()
    expect(admin.get_by_label("Device")).to_have_value("Bench")
    admin.get_by_role("button", name="Make and try").click()

    flagged = admin.get_by_role("row", name="Patient ODD")
    expect(flagged).to_contain_text("Abnormal")
    assert flagged.get_by_role("link").get_attribute("href") == f"#/studies/{odd.id}"
    expect(admin.get_by_role("row", name="Patient WAITING").locator(".badge")).to_contain_text(
        ["Inconclusive", "Normal"]
    )
    assert admin.get_by_role("button", name="again").count() == 0
    admin.get_by_role("button", name="Activate").click()
    admin.get_by_role("button", name="Assess 1 study again").click()
    expect(admin.get_by_role("status")).to_contain_text("assessed again: 1 study")
    hospital.work()
    visit(admin, f"/#/studies/{study['id']}")
    expect(admin.locator(".assessment .badge")).to_contain_text("Normal")
    assert admin.get_by_role("link", name="Make ranges").count() == 0


def test_a_table_is_typed_into_the_study_s_own_steps_and_a_slip_is_named(admin, hospital):
    hospital.stored(*healthy_ergs(20))
    study = uploaded(hospital, "WAITING", 50)
    visit(admin, f"/#/ranges?study={study['id']}")
    admin.get_by_label("Enter a maker's").check()
    table = admin.locator("textarea")
    heading, *rows = table.input_value().splitlines()
    assert rows[0] == "maximum; a-wave amplitude (µV); ; "

    def enter(*limits):
        table.fill(
            "\n".join(
                [heading, *(row.replace("; ; ", f"; {one}") for row, one in zip(rows, limits, strict=True))]
            )
        )
        admin.get_by_role("button", name="Make and try").click()

    enter("25; 80", "; 21", "150; 55,5", "; 47")
    expect(admin.get_by_role("alert")).to_contain_text("Row 4")
    enter("25; 80", "; 21", "55,5; 150", "; 47")
    expect(admin.get_by_role("row", name="b-wave amplitude")).to_contain_text("55.5 – 150 µV")
    expect(admin.locator(".heading .badge")).to_have_text("Verified")
    admin.get_by_role("link", name="Ranges", exact=True).click()
    expect(admin.get_by_role("row", name="bench-erg")).to_contain_text("Not in use")


def test_a_clinician_is_told_whom_to_ask(reader, hospital):
    add_administrator(hospital)
    study = uploaded(hospital, "WAITING", 50)
    for address in (f"/#/studies/{study['id']}", "/#/ranges"):
        visit(reader, address)
        expect(reader.locator("main")).to_contain_text("ask an administrator of this site: Olena Admin.")
        assert reader.get_by_role("link", name="anges").count() == 0
