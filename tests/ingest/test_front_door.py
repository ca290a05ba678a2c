import errno
import gzip
import importlib
import tempfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evoka_common.contracts.options import Options, parse_options
from evoka_common.errors import InputError
from evoka_ingest import read_paths
from evoka_ingest.formats import edf as edf_format
from evoka_ingest.intake import limits
from evoka_ingest.spelling.electrodes import parse_label
from tests.ingest import written
from tests.ingest.uploading import codes, load, refusal, upload
from tests.ingest.written import EdfSignal, edf, zipped

EDF = edf([EdfSignal()])
MONTAGE = edf(
    [
        EdfSignal(label, seed=n)
        for n, label in enumerate(["EEG O1-Pz", "EEG O2-Pz", "EEG T7-Pz", "X1", "ECG"])
    ],
    starts=[0, 1, 4, 5],
    notes=b"+0.5\x152\x14Eyes closed\x14\0",
)
STORED = written.noise((2, 200))
STRAYS = {"LICENSE": "1 2 3", "notes.md": "Some notes.", "labels.csv": "file,patient,label\na.edf,1,normal\n"}


@pytest.mark.parametrize(
    ("label", "meaning"),
    [
        ("EEG Fp1-REF", ("eeg", "Fp1", None)),
        ("FP1", ("eeg", "Fp1", None)),
        ("Fc5.", ("eeg", "FC5", None)),
        ("EEG O1-Pz", ("eeg", "O1", "Pz")),
        ("T7-P7", ("eeg", "T3", "T5")),
        ("О1-А1", ("eeg", "O1", "A1")),
        ("EEG EKG-LE", ("ecg", None, None)),
        ("Status", ("trigger", None, None)),
        ("PHOTIC PH", ("trigger", None, None)),
        ("SaO2 X9", ("other", None, None)),
    ],
)
def test_a_label_gives_the_kind_electrode_and_reference(label, meaning):
    assert parse_label(label)[1:] == meaning


def test_numbered_sockets_are_no_electrodes():
    recording = load(edf([EdfSignal(label) for label in ("A1", "A3", "A4", "A5", "C3")]))
    assert {channel.electrode for channel in recording.channels} == {None}


def test_channels_are_picked_by_electrode_in_the_order_asked():
    assert [channel.kind for channel in load(MONTAGE).channels][3:] == ["other", "ecg"]
    picked = load(MONTAGE, channels="o2,T3,x1").channels
    assert [(c.name, c.kind) for c in picked] == [("EEG O2-Pz", "eeg"), ("EEG T7-Pz", "eeg"), ("X1", "eeg")]
    message = refusal(MONTAGE, channels="O1,Oz").message
    assert "no channel Oz" in message and "EEG O1-Pz, EEG O2-Pz, EEG T7-Pz, X1, ECG" in message


def test_a_stretch_takes_its_events_and_gaps_with_it():
    recording = load(MONTAGE, start=1, end=4.5)
    np.testing.assert_array_equal(recording.channels[0].samples[:], load(MONTAGE).channels[0].samples[50:225])
    assert (recording.start_s, [(gap.start_s, gap.end_s) for gap in recording.gaps]) == (1, [(1, 3)])
    assert [(event.start_s, event.duration_s) for event in recording.events] == [(0, 1.5)]
    assert refusal(MONTAGE, start=6).code == "bad-stretch"
    assert "end-beyond-recording" in codes(load(MONTAGE, end=60))


def test_the_senders_patient_id_replaces_the_files_with_a_warning():
    content = edf([EdfSignal()], patient="P7 F X X")
    recording = load(content, patient_id="H-1", patient_id_issuer="Ward")
    assert (recording.patient.id, recording.patient.id_issuer) == ("H-1", "Ward")
    assert codes(recording) == {"patient-mismatch"}
    assert load(content, patient_id="p7").warnings == load(EDF, patient_id="H-1").warnings == []


@pytest.mark.parametrize("option", ["patient_id", "order_id"])
def test_an_id_is_refused_for_many_patients_before_any_study_is_given(option):
    files = {f"{code}.edf": edf([EdfSignal()], patient=f"{code} F X X") for code in "AB"}
    assert refusal(files, **{option: "1"}).code == "many-patients"
    assert refusal(written.reteval(range(20)), **{option: "1"}).code == "many-patients"
    assert len(upload({f"{number}.edf": files["A.edf"] for number in range(70)}, **{option: "A"})) == 70


def test_an_unknown_encoding_is_wrong_usage():
    for name in ("klingon", "base64"):
        with pytest.raises(InputError, match="text encoding"):
            parse_options(encoding=name)


def test_a_bad_file_is_named_and_the_others_finish():
    files = {"empty.csv": b"", "noise.edf": bytes(range(256)) * 9, "cut.gz": gzip.compress(EDF)[:-20]}
    files |= {
        "cut.xlsx": written.workbook(One=[[1]])[:-99],
        "cut.xls": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" * 99,
    }
    found = upload(files | {"good.edf": EDF})
    assert [each.source.files[0].name for each in found if each.source] == ["good.edf"]
    assert {each.error.message.partition(":")[0]: each.error.code for each in found if not each.source} == {
        "empty.csv": "empty-file",
        "noise.edf": "unknown-format",
        "cut.gz": "damaged-file",
        "cut.xlsx": "damaged-file",
        "cut.xls": "damaged-file",
    }


def test_companions_are_found_and_strays_passed_over_in_a_zip_and_a_folder(tmp_path):
    files = written.brainvision(STORED)
    files["REC.EEG.gz"] = gzip.compress(files.pop("rec.eeg"))
    files |= {name: text.encode() for name, text in STRAYS.items()}
    (tmp_path / "day").mkdir()
    for name, content in files.items():
        (tmp_path / "day" / name).write_bytes(content)
    packed = zipped({f"day/{name}": content for name, content in files.items()})
    paths = [
        [tmp_path],
        [tmp_path / "day/rec.vhdr"],
        [tmp_path / "day/REC.EEG.gz"],
        sorted(tmp_path.glob("day/[rR]*")),
    ]
    for found in (
        upload(packed),
        upload(zipped({"in.zip": packed})),
        *(list(read_paths(p, Options())) for p in paths),
    ):
        (recording,) = found
        np.testing.assert_allclose(recording.channels[0].samples[:], STORED[0] / 2)


def test_a_zip_with_only_strays_or_a_damaged_recording_is_refused():
    assert refusal(zipped(STRAYS)).code == "no-recording"
    assert refusal({"a.zip": zipped(STRAYS | {"x.edf": "Oops."})}).message.startswith("a.zip/x.edf: ")


def test_names_in_a_zip_never_become_paths_and_nothing_is_left_behind(tmp_path, monkeypatch):
    scratch = tmp_path / "deep" / "scratch"
    scratch.mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    found = upload({"a.zip": zipped({"../../up.edf": EDF, f"{tmp_path}/absolute.edf": EDF})})
    assert found[1].source.files[0].name == "a.zip/up.edf"
    assert sorted(tmp_path.rglob("*")) == [scratch.parent, scratch]


def test_limits_refuse_at_once(monkeypatch):
    assert refusal(zipped({"a.zip": zipped({"b.zip": zipped({"c.edf": EDF})})})).code == "too-large"
    monkeypatch.setattr(limits, "ALWAYS_UNPACKED_BYTES", 10_000)
    monkeypatch.setattr(limits, "MAX_ZIP_FILES", 2)
    bomb = EDF + bytes(2_000_000)
    for content in (gzip.compress(bomb), zipped({"a.edf": bomb}), zipped(dict.fromkeys("abc", EDF))):
        assert refusal(content).code == "too-large"
    monkeypatch.setattr(limits, "MAX_SAMPLES", 199)
    assert "200 samples, and the limit is 199" in refusal(EDF).message


def test_a_readers_own_failure_is_a_refusal_but_the_storages_is_raised(monkeypatch):
    def failing(error):
        def read(reading):
            raise error

        monkeypatch.setattr(edf_format, "read", read)

    for error in (KeyError("x"), OSError("bad data"), type("PanicException", (BaseException,), {})()):
        failing(error)
        assert refusal(EDF).code == "unreadable-file"
    failing(OSError(errno.EIO, "Input/output error"))
    with pytest.raises(OSError, match="Input/output"):
        upload(EDF)


def test_a_missing_path_is_refused_and_the_others_are_read(tmp_path):
    (tmp_path / "a.edf").write_bytes(EDF)
    missing, recording = read_paths([tmp_path / "gone.edf", tmp_path / "a.edf"], Options())
    assert (missing.error.code, recording.source.format) == ("unreadable-path", "edf")


@pytest.mark.parametrize(
    "name",
    [
        "archive",
        "brainvision",
        "edf",
        "eeglab",
        "espion",
        "labels",
        "nihon_kohden",
        "reteval",
        "table",
        "xlsx",
    ],
)
def test_a_damaged_file_gives_a_recording_or_a_clear_refusal(name):
    target = importlib.import_module(f"fuzz.targets.{name}")
    edits = st.tuples(st.floats(0, 1), st.integers(0, 4), st.binary(max_size=4) | st.just(b"99999999"))

    @given(st.sampled_from(list(target.seeds())), st.lists(edits, max_size=3), st.floats(0.3, 2))
    def survives(content, changes, share_kept):
        for where, removed, added in changes:
            at = int(where * len(content))
            content = content[:at] + added + content[at + removed :]
        target.run(content[: int(share_kept * len(content))])

    survives()
