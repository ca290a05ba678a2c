"""Left and right, read back from the PDFs' own ink."""

import re

import pytest

from evoka.simulate.erg import with_sweeps
from evoka_common.contracts.recording import DeviceMarker
from evoka_reports.eeg_waves.tiles import COLOURS
from tests.support import sides
from tests.support.erg import examination
from tests.support.ink import between, curves_under, labelled, marks_of, row_of
from tests.support.rhythms import flicker, resting
from tests.support.sides import LEFT_B_UV, O1_UV, O2_UV, RIGHT_B_UV, on_left
from tests.support.stages import analyse
from tests.support.waves import eeg

CIRCLE_POINTS = 13


def drawn(recording):
    return marks_of(analyse(recording, pdf=True)[1].pdf)


def value(mark):
    return float(re.search(r"-?[\d.]+", mark.text.replace("−", "-"))[0])


def under(cells, heading):
    return min(cells, key=lambda cell: abs(cell.right - heading.right))


def head_map(marks, title):
    """Return the map's marks, once its L and its odd electrodes are seen to be on the left."""
    head = between(marks, title)
    head = head[: head.index(labelled(head, "0"))]  # The scale comes last.
    middle = labelled(head, "Cz").x
    assert labelled(head, "L").x < middle < labelled(head, "R").x
    electrodes = [mark for mark in head if re.fullmatch(r"[A-Z]p?\d", mark.text)]
    assert len(electrodes) >= 14
    assert [mark.text for mark in electrodes if (mark.x < middle) != on_left(mark.text)] == []
    return head, middle


def test_each_eyes_trace_and_values_stand_under_its_name():
    marks = between(drawn(examination(*sides.small_left_eye())), "Traces, values and ranges")
    titles = labelled(marks, "Right eye"), labelled(marks, "Left eye")
    (right,), (left,) = (curves_under(marks, title) for title in titles)
    assert right.x < left.x
    assert right.height > 2 * left.height
    cells = row_of(marks, "b-wave, µV")
    shown = [value(under(cells, labelled(marks, name))) for name in ("Right", "Left", "R − L")]
    assert shown == pytest.approx([RIGHT_B_UV, LEFT_B_UV, RIGHT_B_UV - LEFT_B_UV], abs=1)


def test_each_eyes_flash_series_stands_under_its_name():
    traces = [
        sides.flash(eye, scale, locator=f"{eye} {scale}", flash_cd_s_m2=10 * scale**3, adaptation="dark")
        for eye in ("left", "right")
        for scale in (0.5, 0.6, 0.8, 1)
    ]
    marks = between(drawn(examination(*traces)), "Amplitude against flash strength")
    right, left = (labelled(between(marks, f"{eye} eye, dark"), "b") for eye in ("Right", "Left"))
    assert right.x < left.x
    assert right.y > left.y + 20


@pytest.mark.parametrize(("eye", "other"), [("left", "right"), ("right", "left")])
def test_no_figure_or_table_of_one_eye_names_the_other(eye, other):
    listed = [DeviceMarker(name="b", amplitude_uv=80, time_ms=40)]
    trace = with_sweeps(sides.flash(eye, 2, locator="trace", device_markers=listed), 12, noise_uv=3)
    marks = between(drawn(examination(trace)), "Traces, values and ranges")
    text = " ".join(mark.text for mark in marks).lower()
    # The trace, the sweeps' table and figure, the scalogram and its table, and the device's markers.
    assert text.count(f"{eye} eye") >= 6
    assert f"{other} eye" not in text
    assert (
        labelled(marks, f"{eye.capitalize()} eye").x < labelled(marks, "Other eye not in this file").x
    ) == (eye == "right")


@pytest.fixture(scope="module")
def eeg_marks():
    return drawn(eeg(sides.slow_left_and_spiking_right()))


@pytest.mark.parametrize(
    ("title", "side"),
    [
        ("Time in alpha", "right"),
        ("Time in slow runs", "left"),
        ("Median wave", "left"),
        ("Transients largest here", "right"),
    ],
)
def test_an_eegs_head_map_is_darkest_on_the_side_of_what_it_shows(eeg_marks, title, side):
    head, middle = head_map(eeg_marks, title)
    discs = [mark for mark in head if mark.fill and mark.points >= CIRCLE_POINTS]
    darkest = min((disc for disc in discs if abs(disc.x - middle) > 1), key=lambda disc: sum(disc.fill))
    assert ("left" if darkest.x < middle else "right") == side


def test_an_eegs_strips_and_tables_give_each_channel_its_own_waves(eeg_marks):
    start = max(index for index, mark in enumerate(eeg_marks) if mark.text == "Background")
    strip = between(eeg_marks[start:], "Background", "Rows ")
    largest = max((mark for mark in strip if mark.is_curve), key=lambda curve: curve.height)
    names = [mark for mark in strip if mark.text and mark.right < largest.left]
    assert min(names, key=lambda name: abs(name.y - largest.y)).text == "T3"
    table = between(eeg_marks, "Channels: share")
    delta = {name: value(row_of(table, name)[1]) for name in ("O1", "O2")}
    assert delta["O1"] > 50 > delta["O2"]
    assert "T4" in {mark.text.split(" (")[0] for mark in between(table, "Largest in") if mark.text}


def test_the_trend_shows_a_left_rhythm_beside_the_word_left():
    marks = between(drawn(eeg(sides.left_burst())), "The whole recording", "Time in alpha")
    images = [mark for mark in marks if mark.pixels is not None]

    def brightness(side, at_s):
        name = labelled(marks, side)
        (pixels,) = (image.pixels for image in images if image.bottom < name.y < image.top)
        return pixels[round((24 - sides.BURST_HZ) * 2), int(at_s / 40 * pixels.shape[1]), 1].item()

    assert brightness("Left", 30) > 60 + max(brightness("Right", 30), brightness("Left", 10))


def test_each_rows_tiles_are_those_of_its_own_channel(eeg_marks):
    start = max(index for index, mark in enumerate(eeg_marks) if mark.text == "Background")
    strip = between(eeg_marks[start:], "Background", "Rows ")
    kinds = {tuple(round(255 * part) for part in colour.rgb()): kind for kind, colour in COLOURS.items()}

    def commonest(name):
        own = [mark for mark in strip if mark.fill in kinds and abs(mark.y - labelled(strip, name).y) < 3]
        return kinds[max(own, key=lambda mark: mark.points).fill]

    assert (commonest("O1"), commonest("O2")) == ("delta", "alpha")


def test_each_side_of_an_ssvep_has_its_own_cycle_spectrum_and_values():
    marks = between(drawn(flicker(sides.small_right_flicker(), 12)), "Flicker at 12 Hz")
    (left,), (right,) = (
        curves_under(marks, labelled(marks, f"{name}: mean cycle ± SD")) for name in ("O1", "O2")
    )
    assert left.x < right.x
    assert left.height > 2 * right.height
    assert [value(row_of(marks, name)[0]) for name in ("O1", "O2")] == pytest.approx([O1_UV, O2_UV], abs=1.5)
    assert "O1 the larger" in " ".join(mark.text for mark in marks)
    spectrum = between(marks, "Spectrum", "Period search")
    heights = {curve.stroke: curve.height for curve in spectrum if curve.is_curve}
    assert heights[labelled(spectrum, "O1").fill] > 2 * heights[labelled(spectrum, "O2").fill]


def test_synchrony_within_the_left_side_is_drawn_and_listed_on_the_left():
    marks = drawn(resting(sides.left_in_synchrony()))
    for region in ("frontal", "central", "occipital"):
        left, right = (value(row_of(marks, f"Within {side} {region}")[2]) for side in ("left", "right"))
        assert left > 0.5 > right

    head, middle = head_map(marks, "Alpha: strongest pairs")
    links = [mark for mark in between(head, "R") if mark.points == 2]
    assert len(links) >= 21
    assert max(link.right for link in links[-21:]) < middle

    matrix = between(marks, "Alpha, 8 to 13", "Alpha: strongest")
    (image,) = [mark for mark in matrix if mark.pixels is not None]

    def brightness(row, column):
        beside = next(mark for mark in matrix if mark.text == row and mark.x < image.left)
        below = next(mark for mark in matrix if mark.text == column and mark.y < image.bottom)
        scale = len(image.pixels) / image.height
        return image.pixels[int((image.top - beside.y) * scale), int((below.x - image.left) * scale)][
            :3
        ].mean()

    assert brightness("F3", "P3") < brightness("F4", "P4") - 50
