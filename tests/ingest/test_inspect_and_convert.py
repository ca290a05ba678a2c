import json
import sys

import edfio
import numpy as np
import pyedflib
import pytest

from evoka.cli import main
from evoka_common.contracts.recording import Channel
from evoka_ingest.export.resampling import resampled
from tests.ingest import written
from tests.ingest.uploading import load
from tests.ingest.written import EdfSignal, edf

SIGNALS = [EdfSignal("EEG Fp1-REF"), EdfSignal("ECG", "mV", 25, seed=1), EdfSignal("Temp", "degC", 1)]
NOTES = "+0.5\x151.5\x14Глаза закрыты\x14\0".encode()
BROKEN = edf(SIGNALS, starts=[0, 1, 4, 5], notes=NOTES, patient="P7 F 04-MAR-2003 Образец".encode())


@pytest.fixture
def evoka(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.edf").write_bytes(BROKEN)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["evoka", *arguments])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return run


def test_inspect_lists_channels_and_gaps(evoka):
    status, out, _ = evoka("inspect", "in.edf", "--json")
    found = json.loads(out)
    assert (status, found["format"], found["gaps"]) == (0, "edf+", [{"start_s": 2, "end_s": 4}])
    ecg, temperature = found["channels"][1:]
    values = SIGNALS[1].values(4) * 1000
    assert (ecg["name"], ecg["rate_hz"], ecg["samples"]) == ("ECG", 25, 100)
    assert [ecg["min_uv"], ecg["max_uv"], ecg["sd_uv"]] == pytest.approx(
        [values.min(), values.max(), values.std()]
    )
    assert (temperature["min_uv"], temperature["sd_uv"]) == (None, None)
    assert "EEG Fp1-REF" in evoka("inspect", "in.edf")[1]


def test_inspect_goes_on_after_a_refusal(evoka):
    status, out, err = evoka("inspect", "gone.edf", "in.edf", "--json")
    assert (status, len(out.splitlines()), err.count("\n")) == (3, 1, 1)
    assert "gone.edf" in err


def test_edf_keeps_rates_gaps_events_and_values(evoka, tmp_path):
    assert evoka("convert", "in.edf", "out.edf")[0] == 0
    before, after = load(BROKEN), load((tmp_path / "out.edf").read_bytes())
    assert (after.gaps, after.events, after.recorded_at) == (before.gaps, before.events, before.recorded_at)
    assert (after.patient.id, after.patient.name, after.patient.age_years) == ("P7", "Obrazets", 18)
    for old, new, signal in zip(
        before.channels, after.channels, edfio.read_edf(tmp_path / "out.edf").signals, strict=True
    ):
        assert (new.name, new.rate_hz, new.unit) == (old.name, old.rate_hz, old.unit)
        values = old.samples[:]
        step = (np.nanmax(values) - np.nanmin(values)) / 60_000
        np.testing.assert_allclose(new.samples[:], values, atol=step)
        np.testing.assert_allclose(signal.data, values[~np.isnan(values)], atol=step)


@pytest.mark.parametrize(("rate_hz", "count"), [(173.61, 4097), (256, 1000), (100, 1009), (1694, 255)])
def test_a_strict_reader_opens_the_edf_at_any_rate_and_length(evoka, tmp_path, rate_hz, count):
    values = written.noise(count)
    (tmp_path / "in.txt").write_text("".join(f"{value}\n" for value in values))
    assert evoka("convert", "in.txt", "out.edf", "--rate", str(rate_hz))[0] == 0
    with pyedflib.EdfReader(str(tmp_path / "out.edf")) as reader:
        assert reader.getSampleFrequency(0) == pytest.approx(rate_hz, 1e-6)
        np.testing.assert_allclose(reader.readSignal(0)[:count], values, atol=0.04)


def test_csv_has_the_fixed_headings_and_reads_back(evoka, tmp_path):
    status, _, err = evoka("convert", "in.edf", "out.csv", "--channels", "Fp1,ECG")
    text = (tmp_path / "out.csv").read_text()
    assert (status, text.splitlines()[0]) == (0, "Time (s),EEG Fp1-REF (uV),ECG (uV)")
    assert "ECG resampled to 50 Hz" in err
    before, after = load(BROKEN), load(text)
    assert after.gaps == before.gaps
    np.testing.assert_allclose(after.channels[0].samples[:], before.channels[0].samples[:], 1e-6)
    np.testing.assert_allclose(after.channels[1].samples[::2], before.channels[1].samples[:], 1e-6, 1e-3)


def test_resampling_has_no_seam_between_pieces():
    def wave(times):
        return np.sin(2 * np.pi * 35 * times)

    series = resampled(Channel(name="Cz", rate_hz=100, samples=wave(np.arange(500) / 100)), 256)
    joined = np.concatenate(list(series.pieces(100)))
    np.testing.assert_allclose(joined[50:-50], wave(np.arange(1280) / 256)[50:-50], atol=1e-3)


def test_several_recordings_go_to_numbered_files(evoka, tmp_path):
    (tmp_path / "two.csv").write_bytes(written.reteval(range(20)))
    assert evoka("convert", "two.csv", "out.csv")[1].split() == ["out-1.csv", "out-2.csv"]
    (trace,) = load((tmp_path / "out-1.csv").read_bytes()).traces
    assert (trace.locator, trace.start_ms, trace.samples_uv.tolist()) == ("result 1", -10, list(range(20)))


@pytest.mark.parametrize(("target", "status"), [("out.txt", 2), ("in.edf", 2), ("in.edf/out.csv", 3)])
def test_convert_never_overwrites_its_input_and_explains_a_bad_target(evoka, tmp_path, target, status):
    code, _, err = evoka("convert", "in.edf", target)
    assert (code, (tmp_path / "in.edf").read_bytes()) == (status, BROKEN)
    assert target in err
