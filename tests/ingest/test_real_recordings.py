"""The public recordings load, and agree with readers that share no code with ours."""

import csv
import warnings

import edfio
import mne
import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from evoka_common.contracts.options import Options
from evoka_common.contracts.recording import Refusal
from evoka_ingest import read_paths
from evoka_ingest.tables.xlsx import read_xlsx

MICROVOLTS = {"mV": 1e3, "V": 1e6}


def read(*paths, **options):
    return list(read_paths(paths, Options(**options), whole=True))


def recorded(channel):
    values = channel.samples[:]
    return values[~np.isnan(values)]


@pytest.mark.parametrize(
    ("folder", "options", "count"),
    [
        ("erg/perg-ioba", {}, 336),
        ("erg/hmserg", {}, 2),
        ("erg/sweeps", {}, 8),
        ("erg/reteval", {}, 1),
        ("erg/csnb1", {}, 2),
        ("eeg/adolescents", {}, 84),
        ("eeg/bonn", {"rate": 173.61}, 500),
    ],
)
def test_every_text_recording_loads(data, folder, options, count):
    found = read(data / folder, **options)
    assert [each.error for each in found if isinstance(each, Refusal)] == []
    assert len(found) == count


def test_only_files_without_a_continuous_signal_are_refused(data):
    refused = [each.error.message for each in read(data / "eeg/formats") if isinstance(each, Refusal)]
    assert [message.partition(":")[0].rpartition("/")[2] for message in refused] == [
        "SC4001EC-Hypnogram.edf",
        "test_epochs_onefile.set",
    ]


def test_edf_and_bdf_agree_with_edfio_within_a_fiftieth_of_a_step(data):
    paths = [path for folder in ("eeg", "ssvep") for path in (data / folder).rglob("*.[eEbB][dD][fF]")]
    assert len(paths) > 100
    for path in (path for path in paths if "Hypnogram" not in path.name):
        with warnings.catch_warnings(action="ignore"):
            signals = (edfio.read_bdf if path.suffix == ".bdf" else edfio.read_edf)(path).signals
        for channel, signal in zip(read(path)[0].channels, signals, strict=True):
            factor = MICROVOLTS.get(signal.physical_dimension, 1)
            step = np.ptp(signal.physical_range) / np.ptp(signal.digital_range) * factor
            assert channel.rate_hz == pytest.approx(signal.sampling_frequency)
            assert np.abs(recorded(channel) - signal.data * factor).max() < step / 50, (path, channel.name)


def test_vendor_files_agree_with_mne(data):
    paths = [
        path for suffix in ("vhdr", "set", "EEG") for path in (data / "eeg/formats").rglob(f"*.{suffix}")
    ]
    assert len(paths) == 13
    for path in (path for path in paths if "epochs" not in path.name):
        reader = mne.io.read_raw_nihon if path.suffix == ".EEG" else mne.io.read_raw
        raw, (recording,) = reader(path, verbose="error"), read(path)
        for channel, volts in zip(recording.channels, raw.get_data(), strict=True):
            assert channel.rate_hz == pytest.approx(raw.info["sfreq"])
            if channel.unit == "uV":
                step = np.ptp(channel.clip_range or (0, 0)) / 65535
                np.testing.assert_allclose(
                    channel.samples[:], volts * 1e6, 1e-6, step / 50, err_msg=str(path)
                )
        onsets = [event.start_s for event in recording.events]
        assert all(np.isclose(onsets, at, atol=1e-5).any() for at in raw.annotations.onset if at > 0), path


def test_nihon_kohden_agrees_with_the_makers_own_edf(data):
    folder = data / "eeg/formats/mne-testing-data/NihonKohden"
    native, exported = read(folder / "MB0400FU.EEG", folder / "MB0400FU.EDF")
    assert native.recorded_at == exported.recorded_at
    assert native.events[-1].start_s == pytest.approx(exported.events[-1].start_s)
    for one, other in zip(native.channels[:19], exported.channels, strict=False):
        assert one.electrode == other.electrode
        np.testing.assert_allclose(one.samples[:], other.samples[:], atol=0.011)


def test_true_gaps_are_kept(data):
    (recording,) = read(data / "eeg/formats/edfReader/edfPlusD.edf")
    assert [(gap.start_s, gap.end_s) for gap in recording.gaps] == [
        (1, 2),
        (3, 4),
        (10, 12),
        (13, 15),
        (16, 19),
    ]


def test_the_ten_espion_files_are_five_subjects_with_markers_on_their_traces(data):
    found = read(data / "erg/espion")
    assert (len(found), len({each.patient.id for each in found})) == (10, 5)
    assert {each.patient.age_years for each in found} == {None}
    errors = []
    for trace in (trace for each in found for trace in each.traces if trace.protocol == "maximum"):
        a, b = trace.device_markers
        trough, peak = np.interp([a.time_ms, b.time_ms], trace.times_ms, trace.samples_uv)
        errors.append(abs((peak - trough) / b.amplitude_uv - 1))
    assert len(errors) == 30 and max(errors) < 0.01


def test_reteval_markers_lie_on_their_traces(data):
    flash, flicker, negative = read(data / "erg/reteval")[0].traces
    assert (flash.protocol, flicker.protocol, flicker.stimulus_hz) == ("photopic", "flicker", 28.3062)
    for trace in (flash, negative):
        a, b, *_ = trace.device_markers
        trough, peak = np.interp([a.time_ms, b.time_ms], trace.times_ms, trace.samples_uv)
        assert peak - trough == pytest.approx(b.amplitude_uv, rel=0.02)


def test_the_workbook_holds_423_traces_and_a_study_per_patient_and_visit(data):
    found = read(data / "erg/oculusgraphy")
    ages = {trace.locator: each.patient.age_years for each in found for trace in each.traces}
    assert len(ages) == 423
    visits = [(each.patient.id, each.patient.age_years) for each in found if each.patient.id]
    assert len(visits) == len(set(visits))
    with (data / "erg/oculusgraphy/labels.csv").open() as file:
        for row in csv.DictReader(file):
            assert ages[row["locator"]] == pytest.approx(float(row["age_years"]), abs=0.051)


def test_the_workbooks_cells_agree_with_calamine(data):
    path = data / "erg/oculusgraphy/appendix1.xlsx"
    book = CalamineWorkbook.from_path(path)
    for sheet in read_xlsx(path)[:2]:
        theirs = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
        ours = {row.line: row for row in sheet.rows()}
        for line, cells in enumerate(theirs, 1):
            for column, cell in enumerate(cells):
                text = ours[line].cell(column) if line in ours else ""
                assert float(text) == cell if isinstance(cell, float) else text == cell.strip()
    book.close()
