import pytest

from tests.support.browser import chromium, sign_in, tab

PASSWORD = "correct horse battery"


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def reader(browser, hospital):
    """A clinician's tab, on the API in this process."""
    account = {"username": "reader", "name": "Reader", "role": "clinician", "password": PASSWORD}
    assert hospital.caller().post("/v1/users", json=account).is_success
    with hospital.listening() as url, tab(browser, url) as page:
        sign_in(page, "reader", PASSWORD)
        yield page
