"""Left and right, read back from what the browser has drawn."""

import re

import pytest
from playwright.sync_api import expect

from evoka.simulate.edf import write_edf
from evoka.simulate.erg import write_table
from evoka_common.contracts.eeg_waves import Measurements
from tests.support import sides
from tests.support.browser import visit
from tests.support.findings import with_every_kind
from tests.support.sides import LEFT_B_UV, O1_UV, O2_UV, RIGHT_B_UV

ROW_NAME = r"(▸ )?[A-Z]p?[\dz]"
# Keeps, for the viewer's latest page, where each text was written and how high and low each curve went.
WATCH_PAPER = """
const pen = CanvasRenderingContext2D.prototype;
const watch = (name, see) => {
  const draw = pen[name];
  pen[name] = function (...given) {
    if (this.canvas.classList.contains("paper")) see(...given);
    return draw.apply(this, given);
  };
};
let levels = [];
watch("scale", () => (window.paper = { texts: [], curves: [] }));
watch("fillText", (text, x, y) => window.paper.texts.push([text, y]));
watch("beginPath", () => (levels = []));
watch("lineTo", (x, y) => levels.push(y));
watch("stroke", () => window.paper.curves.push([Math.min(...levels), Math.max(...levels)]));
"""


def show(reader, hospital, path, **options):
    (study,) = hospital.analysed(path, **options)
    visit(reader, f"/#/studies/{study['id']}")


def cells(table, row):
    """Return a row's texts by their columns' headings."""
    headings = table.locator("thead th").all_text_contents()
    texts = table.get_by_role("row", name=row).first.locator("th, td").all_text_contents()
    return dict(zip(headings, texts, strict=True))


def table_with(reader, heading):
    return reader.locator("table", has=reader.get_by_role("columnheader", name=heading, exact=True))


def value(text):
    return float(re.search(r"-?[\d.]+", text)[0])


def height(curve):
    return curve.evaluate("(path) => path.getBBox().height")


def test_each_eyes_trace_and_values_stand_under_its_name_in_a_study_and_over_time(reader, hospital):
    for name in ("first.csv", "second.csv"):
        table = write_table(hospital.folder / name, sides.small_left_eye())
        show(reader, hospital, table, patient_id="P1", age=12)
    cards = [
        reader.locator(".traces .card", has=reader.get_by_role("heading", name=f"{eye} eye"))
        for eye in ("right", "left")
    ]
    right, left = (height(card.locator("path.curve")) for card in cards)
    assert right > 2 * left
    sizes = pytest.approx([RIGHT_B_UV, LEFT_B_UV], abs=1)
    assert [value(cells(card, "b amplitude")["Value"]) for card in cards] == sizes

    reader.get_by_text("Right eye against left").click()
    expect(table_with(reader, "Asymmetry")).to_be_visible()
    compared = cells(table_with(reader, "Asymmetry"), "b amplitude")
    assert [value(compared[eye]) for eye in ("Right", "Left")] == sizes

    visit(reader, "/#/patient?id=P1")
    trends = [reader.get_by_label(re.compile(f"{eye} eye.*: b amplitude$")) for eye in ("right", "left")]
    assert [value(trend.locator("text.tag").first.text_content()) for trend in trends] == sizes


def test_the_viewer_draws_each_electrodes_waves_beside_its_name_in_every_montage(reader, hospital):
    reader.add_init_script(WATCH_PAPER)
    show(
        reader,
        hospital,
        write_edf(hospital.folder / "eeg.edf", sides.slow_left_and_spiking_right(), 256),
        age=30,
    )
    for montage, largest in (
        ("referential", {"T3"}),
        ("average", {"T3–avg"}),
        ("double-banana", {"F7–T3", "T3–T5"}),
    ):
        reader.get_by_label("Montage", exact=True).select_option(montage)
        drawn = "(name) => window.paper?.texts.some(([text]) => text === name)"
        reader.wait_for_function(drawn, arg=min(largest))
        paper = reader.evaluate("window.paper")
        rows = [(text.removeprefix("▸ "), y) for text, y in paper["texts"] if re.match(ROW_NAME, text)]
        top, bottom = max(paper["curves"], key=lambda curve: curve[1] - curve[0])
        assert min(rows, key=lambda row: abs(row[1] - 4 - (top + bottom) / 2))[0] in largest, montage
    # The left chain lies above the right, as the double banana is read.
    assert [name for name, _ in rows[:8:4]] == ["Fp1–F7", "Fp2–F8"]

    assert cells(table_with(reader, "Largest at"), "0:12")["Largest at"] == "T4"
    delta = [value(cells(table_with(reader, "Delta"), name)["Delta"]) for name in ("O1", "O2")]
    assert delta[0] > 50 > delta[1]


def test_the_background_names_the_side_with_the_larger_rhythm(reader, hospital):
    show(reader, hospital, write_edf(hospital.folder / "eeg.edf", sides.small_left_alpha(), 256), age=30)
    assert reader.locator(".facts div", has_text="Asymmetry").inner_text().endswith("right larger")


def test_each_side_of_an_ssvep_has_its_own_curves_and_values(reader, hospital):
    path = write_edf(hospital.folder / "flicker.edf", sides.small_right_flicker(), 256)
    show(reader, hospital, path, stimulus_hz=12)
    assert reader.locator(".legend span").all_inner_texts() == ["O1", "O2"]
    assert reader.locator(".legend .second").inner_text() == "O2"
    for figure in map(reader.get_by_label, ("Mean cycle", "Spectrum")):
        assert height(figure.locator(".curve:not(.second)")) > 2 * height(figure.locator(".curve.second"))
    sizes = [value(cells(table_with(reader, "Noise"), name)["Amplitude"]) for name in ("O1", "O2")]
    assert sizes == pytest.approx([O1_UV, O2_UV], abs=1.5)


def test_synchrony_within_the_left_side_is_listed_on_the_left(reader, hospital):
    path = write_edf(hospital.folder / "rest.edf", sides.left_in_synchrony(), 128)
    show(reader, hospital, path, analysis="eeg-synchrony")
    regions = table_with(reader, "Within regions")
    for region in ("frontal", "central", "occipital"):
        left, right = (value(cells(regions, f"{side} {region}")["Alpha"]) for side in ("Left", "Right"))
        assert left > 0.5 > right
    matrix = reader.locator(".matrix tbody").locator("..")
    left, right = (
        cells(matrix, re.compile(f"^{row}"))[column] for row, column in (("F3", "P3"), ("F4", "P4"))
    )
    assert value(left) > 0.5 > value(right)


def test_the_trend_shows_a_left_rhythm_beside_the_word_left_and_leads_to_it(reader, hospital):
    reader.add_init_script(WATCH_PAPER.replace('"paper"', '"overview"'))
    show(reader, hospital, write_edf(hospital.folder / "eeg.edf", sides.left_burst(), 256), age=30)
    place, trend = reader.locator(".viewer output"), reader.get_by_role("slider")
    expect(place).to_have_text("0:00 – 0:10 of 0:40")
    labels = dict(reader.evaluate("window.paper.texts"))
    # The axis runs from 84 pixels after the left edge to 24 before the right. 5 Hz lies just under a name.
    at_30_s = 84 + 0.75 * (trend.bounding_box()["width"] - 108)
    green = "(canvas, [x, y]) => canvas.getContext('2d').getImageData(x, y, 1, 1).data[1]"
    left, right = (trend.evaluate(green, [at_30_s, labels[side] + 8]) for side in ("Left", "Right"))
    assert left > right + 60

    trend.click(position={"x": at_30_s, "y": labels["Left"]})
    expect(place).to_have_text("0:25 – 0:35 of 0:40")
    for key, shown in (("PageUp", "0:15"), ("Shift+ArrowRight", "0:16"), ("Home", "0:00"), ("End", "0:30")):
        trend.press(key)
        expect(trend).to_have_attribute("aria-valuetext", shown)


def test_a_wave_is_drawn_and_read_on_the_side_where_it_lies(reader, hospital):
    reader.add_init_script(WATCH_PAPER)
    path = write_edf(hospital.folder / "eeg.edf", sides.slow_left_and_spiking_right(), 256)
    show(reader, hospital, path, age=30)
    paper, card = reader.locator("canvas.paper"), reader.get_by_label("The chosen wave")
    expect(reader.locator(".swatches").first).to_contain_text("Waves:")
    rows = {text: y - 4 for text, y in reader.evaluate("window.paper.texts")}
    commonest = """(canvas, y) => {
      const pixels = new Uint32Array(canvas.getContext("2d").getImageData(84, y, 800, 1).data.buffer);
      const groups = [...Map.groupBy(pixels, (pixel) => pixel).values()];
      return groups.sort((one, other) => other.length - one.length)[0][0];
    }"""
    for name, kind in (("O1", "delta"), ("O2", "alpha")):
        red, green, blue, _ = paper.evaluate(commonest, rows[name] + 6).to_bytes(4, "little")
        swatch = reader.locator(".swatch", has_text=kind).first.locator("i")
        expect(swatch).to_have_css("background-color", f"rgb({red}, {green}, {blue})")

    paper.click(position={"x": 340, "y": rows["T3"]})
    expect(card).to_contain_text(re.compile(r"T3 at 0:0[12].*Delta.*Healthy delta"))
    height = cells(card, "Height")
    assert "▲" in height["Value"]
    assert value(height["Value"]) > 200 > value(height["Healthy delta"])
    first = card.get_by_role("heading").inner_text()
    paper.press(".")
    expect(card.get_by_role("heading")).not_to_have_text(first)
    paper.press(",")
    expect(card.get_by_role("heading")).to_have_text(first)
    paper.press("j")
    expect(card.get_by_role("heading")).not_to_contain_text("T3")

    reader.get_by_label("Montage", exact=True).select_option("double-banana")
    expect(reader.get_by_text("a derived row shows none")).to_be_visible()
    expect(card).to_be_hidden()
    reader.get_by_role("button", name="Show as recorded").click()
    expect(reader.locator(".swatches").first).to_contain_text("Waves:")


def test_every_kind_of_finding_is_listed_with_its_side_and_leads_to_its_time(reader, hospital):
    head = {name: samples for name, samples in sides.small_left_alpha().items() if name[0] in "TO"}
    (study,) = hospital.analysed(write_edf(hospital.folder / "eeg.edf", head, 256), age=30)
    found = with_every_kind(Measurements(**study["measurements"])).model_dump(mode="json")
    found["patterns"][0]["kind"] = found["stretches"][0]["kind"] = found["transients"][0]["kind"] = "novel"
    reader.route(
        f"**/v1/studies/{study['id']}", lambda route: route.fulfill(json=study | {"measurements": found})
    )
    # As for a study of release 0.1.0.
    reader.route("**/trend", lambda route: route.fulfill(status=404, json={"code": "no-trend"}))
    visit(reader, f"/#/studies/{study['id']}")
    expect(reader.get_by_role("cell", name="Novel")).to_have_count(3)
    table = table_with(reader, "Largest at")
    assert [
        cells(table, kind)["Side"] for kind in ("Seizure-like", "Periodic discharges", "Rhythmic delta")
    ] == [
        "Onset right temporal, then left",
        "Right",
        "Left",
    ]
    assert cells(table_with(reader, "Pattern"), "Slow rhythm")["At"] == "T4"
    assert cells(table_with(reader, "State"), "Impedance check")["Time"] == "0:01.0"
    assert value(cells(table_with(reader, "Ungraded"), "Alpha")["Normal"]) > 500
    trend = reader.get_by_role("slider")
    expect(trend).to_have_attribute("aria-valuetext", "0:00")
    # A click anywhere on the rhythmic delta, from 12 to 14 s, goes to its first seconds.
    trend.click(position={"x": 84 + 13.8 / 30 * (trend.bounding_box()["width"] - 108), "y": 6})
    expect(reader.locator(".viewer output")).to_have_text("0:08 – 0:18 of 0:30")


def test_a_card_shows_no_other_waves_features_and_holds_no_child_to_an_adults_intervals(reader, hospital):
    reader.add_init_script(WATCH_PAPER)
    head = {name: sides.slow_left_and_spiking_right()[name] for name in ("T3", "T4")}
    show(reader, hospital, write_edf(hospital.folder / "eeg.edf", head, 256), age=3)
    paper, card = reader.locator("canvas.paper"), reader.get_by_label("The chosen wave")
    expect(reader.locator(".swatches").first).to_contain_text("Waves:")
    paper.click(position={"x": 340, "y": dict(reader.evaluate("window.paper.texts"))["T3"]})
    expect(card).to_contain_text("These intervals do not apply at this age.")
    height = cells(card, "Height")
    assert value(height["Value"]) > value(height["Healthy delta"])
    assert "▲" not in height["Value"]

    held = []
    reader.route("**/waves/*/*", lambda route: held.append(route))
    with reader.expect_request("**/waves/*/*"):
        paper.press("j")
    expect(card.get_by_role("heading")).to_contain_text("T4")
    assert card.locator("table").is_hidden()
    held[0].continue_()
    expect(card.locator("table")).to_be_visible()
