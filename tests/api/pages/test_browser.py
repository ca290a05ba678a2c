"""The pages in Chromium, against `evoka serve`."""

import re
import uuid

import httpx
import numpy as np
import pytest
from playwright.sync_api import expect
from scipy import signal

from evoka.simulate import eeg_synchrony, ssvep
from evoka.simulate.edf import write_edf
from evoka.simulate.eeg_waves import LEFT_TEMPORAL, discharge, insert, simulate_head
from evoka.simulate.erg import simulate_flash, write_table
from tests.support.browser import DESKTOP, TABLET, sign_in, tab
from tests.support.installation import embedded, eventually, studies_of
from tests.support.stages import pdf_text

PASSWORD = "correct horse battery"
MARKUP = '<img src=x onerror="alert(1)">/a&b#?'
DROP = """([name, text]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


@pytest.fixture(scope="module")
def evoka(browser, tmp_path_factory):
    """A new installation, whose first account is made as its sign-in page says."""
    with embedded(tmp_path_factory.mktemp("pages")) as running, tab(browser, running.url) as page:
        (key,) = re.findall(r"evk_\S+", running.log("api"))
        page.goto("/")
        typed = {"API key": key, "Full name": "Simulated Reader", "User name": "reader", "Password": PASSWORD}
        for label, text in typed.items():
            page.get_by_label(label).fill(text)
        page.keyboard.press("Enter")
        expect(page.get_by_text("No studies yet")).to_be_visible()
        page.close()
        with httpx.Client(
            base_url=running.url, headers={"Authorization": f"Bearer {key}"}, timeout=120
        ) as api:
            running.api = api
            yield running


@pytest.fixture
def page(browser, evoka, request):
    with tab(browser, evoka.url, getattr(request, "param", DESKTOP)) as opened:
        sign_in(opened, "reader", PASSWORD)
        yield opened


def erg_study(evoka, folder, b_uv=85, **options):
    table = write_table(folder / f"{uuid.uuid4()}.csv", [simulate_flash(b_uv=b_uv)])
    return studies_of(evoka.api, table, protocol="maximum", age=12, **options)[0]


def show(page, study):
    page.goto(f"/#/studies/{study['id']}")
    expect(page.get_by_role("link", name="Download PDF")).to_have_attribute("href", study["report"])


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def centre(locator):
    locator.scroll_into_view_if_needed()
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_clinician_uploads_moves_a_marker_signs_and_downloads_the_report(page, evoka, tmp_path):
    trace = simulate_flash()
    page.evaluate(DROP, ["erg.csv", write_table(tmp_path / "erg.csv", [trace]).read_text()])
    page.get_by_label("Patient ID", exact=True).fill("SIM-1")
    page.get_by_label("Age (years)").fill("12")
    page.get_by_label("ERG protocol").select_option("maximum")
    press(page, "Upload and analyse")
    expect(page.get_by_role("row", name="SIM-1")).to_contain_text("Draft")
    page.get_by_role("link", name="Patient SIM-1").click()

    # The a-wave is at 17 ms and the b-wave at 40 ms, which gives the scale.
    (a_x, _), (b_x, b_y) = (centre(page.get_by_label(f"Marker {name} ").locator(".dot")) for name in "ab")
    page.mouse.move(b_x, b_y)
    page.mouse.down()
    page.mouse.move(b_x + (b_x - a_x) * 20 / 23, b_y, steps=4)
    page.mouse.up()
    expect(page.get_by_label("Marker b ")).to_have_attribute("aria-valuetext", "60.0 ms")
    press(page, "Sign…")
    expect(page.get_by_role("alert")).to_contain_text("Apply or discard")
    press(page, "Apply")
    expect(page.get_by_role("row", name="b time")).to_contain_text(re.compile(r"60\.0\sms.*40\.0\sms"))

    page.get_by_label("Conclusion").fill("Delayed b-wave.")
    page.get_by_label("Label for training").fill("abnormal")
    press(page, "Sign…")
    press(page, "Sign as Simulated Reader")
    expect(page.locator(".identity")).to_contain_text("Signed by Simulated Reader")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download PDF").click()

    text = pdf_text(download.value.path())
    amplitude_uv = np.interp(60, trace.times_ms, trace.samples_uv) - trace.samples_uv.min()
    assert "Delayed b-wave. Signed by Simulated Reader" in text
    assert f"{amplitude_uv:.1f}" in text
    assert "DRAFT" not in text
    (study,) = evoka.api.get("/v1/studies", params={"patient": "SIM-1"}).json()["items"]
    assert (study["version"], study["review"]["label"]) == (3, "abnormal")


@pytest.mark.parametrize("page", [TABLET], indirect=True)
def test_marker_follows_a_finger_and_the_arrow_keys_but_never_passes_its_neighbour(page, evoka, tmp_path):
    show(page, erg_study(evoka, tmp_path))
    marker = page.get_by_label("Marker b ")
    x, y = centre(marker.locator(".dot"))
    screen = page.context.new_cdp_session(page)
    # A finger lands beside the dot, and wanders down as it goes.
    for kind, step in (("touchStart", 0), ("touchMove", 1), ("touchMove", 2), ("touchMove", 3)):
        point = {"x": x + 12 - 60 * step, "y": y + 8 + 70 * step}
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    expect(marker).to_have_attribute("aria-valuetext", "17.5 ms")
    marker.press("Shift+ArrowRight")
    marker.press("ArrowLeft")
    expect(marker).to_have_attribute("aria-valuetext", "22.0 ms")
    press(page, "Discard")
    expect(marker).to_have_attribute("aria-valuetext", "40.0 ms")


def test_zoom_and_paging_keep_the_markers_on_their_waves(page, evoka, tmp_path):
    show(page, erg_study(evoka, tmp_path))

    def places():
        return np.array([centre(page.get_by_label(f"Marker {name} ").locator(".dot")) for name in "ab"])

    whole = places()
    press(page, "Zoom in")
    zoomed = places()
    press(page, "Later")
    assert np.diff(zoomed, axis=0)[0] == pytest.approx(np.diff(whole, axis=0)[0] * [2, 1], abs=1)
    # Half a page is 37.4 ms, and the markers are 23 ms apart.
    assert zoomed[1, 0] - places()[1, 0] == pytest.approx(np.ptp(zoomed[:, 0]) * 37.4 / 23, abs=1)
    press(page, "Show the whole trace")
    assert places() == pytest.approx(whole, abs=1)


def test_refused_upload_says_why_and_a_misfiled_study_is_moved_then_retracted(page, tmp_path):
    table = write_table(tmp_path / "misfiled.csv", [simulate_flash()])
    page.locator("input[type=file]").set_input_files(table)
    page.get_by_text("More options").click()
    page.get_by_label("Text encoding").fill("utf-32")
    page.get_by_label("ERG protocol").select_option("maximum")
    press(page, "Upload and analyse")
    expect(page.get_by_role("alert")).to_contain_text("misfiled.csv")
    press(page, "Change the options")
    page.get_by_text("More options").click()
    page.get_by_label("Text encoding").fill("")
    press(page, "Upload and analyse")
    page.get_by_role("link", name="Open the study").click()

    for action, typed, state in (
        ("Move", {"Patient ID": "SIM-2", "Date of birth": "2012-03-04"}, r"born 2012-03-04.*SIM-2.*Draft"),
        ("Retract", {}, "Retracted"),
    ):
        page.get_by_text("Wrong patient?").click()
        press(page, f"{action}…")
        for label, text in {**typed, "Reason": "Misfiled"}.items():
            page.get_by_label(label, exact=True).fill(text)
        press(page, f"{action} the study")
        expect(page.locator(".identity")).to_contain_text(re.compile(state))
    assert page.get_by_role("link", name="Download PDF").count() == 0


def test_colleagues_change_is_shown_before_it_can_be_replaced_and_typing_is_kept(page, evoka, tmp_path):
    study = erg_study(evoka, tmp_path)
    url = f"/v1/studies/{study['id']}"
    show(page, study)
    page.get_by_label("Conclusion").fill("Mine.")
    evoka.api.post(f"{url}/review", json={"version": 1, "conclusion": "Theirs."})
    press(page, "Save")
    expect(page.get_by_role("alert")).to_contain_text("Nothing was saved")
    assert evoka.api.get(url).json()["review"]["conclusion"] == "Theirs."

    press(page, "Show their version")
    expect(page.get_by_text("Saved meanwhile")).to_contain_text("Theirs.")
    page.context.clear_cookies()
    expect(page.get_by_text("Your session has ended")).to_be_visible()
    sign_in(page, "reader", PASSWORD, page.url)
    expect(page.get_by_label("Conclusion")).to_have_value("Mine.")
    press(page, "Save")
    assert eventually(lambda: evoka.api.get(url).json()["review"]["conclusion"] == "Mine.")


def test_markup_in_a_patients_id_stays_text_from_the_worklist_to_the_trend(page, evoka, tmp_path):
    for b_uv in (85, 60):
        erg_study(evoka, tmp_path, b_uv, patient_id=MARKUP)
    erg_study(evoka, tmp_path, patient_id=MARKUP, patient_id_issuer="another hospital")
    page.keyboard.press("/")
    page.keyboard.type("ONERROR")
    expect(page.locator("tbody a")).to_have_text([f"Patient {MARKUP}"] * 3)
    for key in ("ArrowDown", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    page.get_by_text("Scalogram", exact=True).click()
    expect(page.get_by_label("Scalogram of trace")).to_be_visible()
    page.get_by_role("link", name=MARKUP, exact=True).click()

    amplitudes = page.get_by_label(re.compile("b amplitude$")).locator("title")
    expect(amplitudes).to_have_text([re.compile(r"85\.0"), re.compile(r"60\.0")])
    expect(page.get_by_role("heading", level=1)).to_have_text(f"Patient {MARKUP}")
    assert page.locator("main img").count() == 0


def test_hour_of_eeg_is_paged_without_fetching_it_all(page, evoka, tmp_path):
    rate = 128
    head = {name: samples for name, samples in simulate_head(3600, rate).items() if name in LEFT_TEMPORAL}
    insert(head, rate, 3000.3, discharge(rate, 60, -150), LEFT_TEMPORAL)
    (study,) = studies_of(evoka.api, write_edf(tmp_path / "hour.edf", head, rate), age=30)
    fetched = []
    page.on("request", lambda sent: "/samples" in sent.url and fetched.append(sent.url))
    show(page, study)
    place, paper = page.locator(".viewer output"), page.locator("canvas.paper")
    expect(place).to_have_text("0:00 – 0:10 of 1:00:00")

    for _ in range(12):
        paper.press("ArrowRight")
    expect(place).to_have_text("2:00 – 2:10 of 1:00:00")
    paper.press("End")
    expect(place).to_have_text("59:50 – 1:00:00 of 1:00:00")
    page.get_by_role("button", name="50:00.").click()
    expect(place).to_have_text("49:55 – 50:05 of 1:00:00")
    assert len(fetched) == len(set(fetched)) <= 14

    pictures = {paper.screenshot()}
    for label, choice in (
        ("Montage", "average"),
        ("Montage", "double-banana"),
        ("Gain", "20"),
        ("Low-pass", "15"),
    ):
        page.get_by_label(label, exact=True).select_option(choice)
        pictures.add(eventually(lambda: (picture := paper.screenshot()) not in pictures and picture, 30))
    assert len(pictures) == 5


def test_ssvep_and_synchrony_pages_show_their_values(page, evoka, tmp_path):
    def analysed(simulation):
        path, options = simulation.write_demo(tmp_path)[0]
        (study,) = studies_of(evoka.api, path, **options.model_dump(exclude_none=True))
        show(page, study)
        expect(page.locator(".viewer output")).to_contain_text("0:00 – 0:10")
        return study["measurements"]

    expect(page.get_by_text(f"Detected at {analysed(ssvep)['response_hz']:.2f}")).to_be_visible()
    expect(page.get_by_label("Mean cycle").locator("path")).to_have_count(2)
    theta = analysed(eeg_synchrony)["pairs"]["theta"]
    page.get_by_label("Band").select_option("theta")
    expect(page.locator(".matrix").get_by_title("F3-F4")).to_have_text([f"{theta['F3-F4']:.2f}"] * 2)


def test_admin_adds_a_person_who_can_read_the_models_and_change_their_password(page):
    page.get_by_role("link", name="Users").click()
    press(page, "Add a person")
    page.get_by_label("User name").fill("technician")
    page.get_by_label("Full name").fill("Simulated Technician")
    page.get_by_label("Role").select_option("uploader")
    press(page, "Add")
    password = page.locator(".note code").inner_text()
    press(page, "Sign out")

    expect(page.get_by_role("button", name="Sign in")).to_be_visible()
    sign_in(page, "technician", password)
    page.get_by_role("link", name="Models").click()
    page.get_by_role("link", name="ep1000-ranges").click()
    expect(page.get_by_role("link", name="Open the card as PDF")).to_be_visible()
    assert page.get_by_role("link", name="Users").count() == 0
    page.get_by_role("link", name="Simulated Technician").click()
    for name, text in (("password", password), ("new_password", PASSWORD), ("again", PASSWORD)):
        page.locator(f"[name={name}]").fill(text)
    press(page, "Change password")
    expect(page.get_by_text("Your password is changed")).to_be_visible()


def test_display_filters_agree_with_scipy_and_start_afresh_after_a_gap(page):
    rate, samples = 250, 500 + np.random.default_rng(0).normal(0, 20, 1000)
    script = """async ([samples, rate]) => {
      const { filtered } = await import("/static/eeg/filters.js");
      return [...filtered(samples, rate, { highPassHz: 0.5, lowPassHz: 35, notchHz: 50 })];
    }"""
    shown = np.array(page.evaluate(script, [[*samples, np.nan, *samples], rate]))
    expected = samples
    for b, a in (
        signal.butter(1, 0.5, "highpass", fs=rate),
        signal.butter(2, 35, fs=rate),
        signal.iirnotch(50, 15, fs=rate),
    ):
        expected, _ = signal.lfilter(b, a, expected, zi=signal.lfilter_zi(b, a) * expected[:rate].mean())
    np.testing.assert_allclose(shown, [*expected, np.nan, *expected], atol=1e-6)


def test_montages_subtract_only_channels_that_share_a_reference(page):
    script = """async (recorded) => {
      const { montagesOf, derive } = await import("/static/eeg/montages.js");
      const channels = recorded.map(([electrode, reference]) =>
        ({ name: electrode, electrode, reference, kind: "eeg", unit: "uV", rate_hz: 100 }));
      const samples = recorded.map(([, , value]) => Float32Array.of(value));
      const { average, "double-banana": banana } = montagesOf(channels);
      const values = (rows) => derive(rows, samples).map(([value], at) => [rows[at].label, value]);
      return [average, banana].map((rows) => Object.fromEntries(values(rows)));
    }"""
    against_pz = [["Fz", "Pz", 1], ["Cz", "Pz", 4], ["C3", "Pz", 10], ["P3", "A1", 100]]
    assert page.evaluate(script, against_pz) == [
        {"Fz–avg": -4, "Cz–avg": -1, "C3–avg": 5},
        {"Fz–Cz": -3, "Cz–Pz": 4},
    ]
    bipolar = [["Fp1", "F7", 3], ["T3", "F7", 5]]
    assert page.evaluate(script, bipolar) == [{}, {"Fp1–F7": 3, "F7–T3": -5}]
