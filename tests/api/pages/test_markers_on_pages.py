"""The device's markers, the PhNR and the SSVEP's channels, read back from what the browser has drawn."""

import pytest
from playwright.sync_api import expect

from tests.api.pages.test_sides_on_pages import cells, show, value
from tests.api.test_uploads import two_unnamed_channels


def test_a_disputed_trace_shows_both_markers_the_baseline_and_its_phnr(reader, hospital, data):
    show(reader, hospital, data / "erg/reteval/example.csv")
    card = reader.locator(".traces .card", has_text="38 Td·s")
    expect(card.locator(".marker text")).to_have_text(["a", "b", "PhNR"])
    row = cells(card, "PhNR amplitude")
    assert [value(row["Value"]), value(row["Device"])] == pytest.approx([5.2, 4.7])
    expect(reader.locator(".listed")).to_have_count(0)

    show(reader, hospital, data / "erg/espion/Rabbit 13077 DA.esp6")
    card = reader.locator(".traces .card", has_text="step 8 channel 2 result 1")
    expect(card.locator(".listed text")).to_have_text(["device a", "device b"])
    expect(card.locator(".baseline")).to_have_count(1)
    ours, listed = (card.locator(each).last.bounding_box() for each in (".marker .dot", ".listed circle"))
    assert listed["x"] + listed["width"] < ours["x"]


def test_the_upload_form_states_the_flash_and_the_eyes(reader, hospital):
    reader.locator("input[type=file]").set_input_files(two_unnamed_channels(hospital.folder))
    reader.get_by_label("ERG protocol").select_option("maximum")
    reader.get_by_text("More options").click()
    reader.get_by_label("ERG: flash after the first sample").fill("20")
    reader.get_by_label("ERG: eye of each channel").fill("left, right")
    with reader.expect_response("**/v1/uploads") as answer:
        reader.get_by_role("button", name="Upload and analyse").click()
    hospital.work()
    caller = hospital.caller()
    (study_id,) = caller.json(answer.value.headers["location"])["studies"]
    traces = caller.json(f"/v1/studies/{study_id}")["measurements"]["traces"]
    assert [(trace["eye"], trace["b"]["time_ms"]) for trace in traces] == [("left", 40), ("right", 40)]


def test_the_channels_that_showed_a_flicker_response_are_named(reader, hospital, data):
    show(reader, hospital, data / "eye/exoskeleton-8ch/s06.edf", stimulus_hz=17, start=104.4, end=109.4)
    expect(reader.locator(".facts div", has_text="Tested on")).to_contain_text("PO7, PO8")
    expect(reader.get_by_text("does not stand out on the channels drawn here")).to_be_visible()
