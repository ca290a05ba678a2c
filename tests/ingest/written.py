"""Small files of each format, written byte by byte so that any field can be made odd."""

import io
import struct
import zipfile
from dataclasses import dataclass, field
from itertools import zip_longest

import numpy as np
import openpyxl
import scipy.io


def noise(count, seed=0, size=2000):
    return np.random.default_rng(seed).integers(-size, size, count)


@dataclass
class EdfSignal:
    label: str | bytes = "Fp1"
    unit: str | bytes = "uV"
    per_record: int = 50
    physical: tuple = (-3276.8, 3276.7)
    digital: tuple = (-32768, 32767)
    seed: int = 0

    def stored(self, records):
        return noise(records * self.per_record, self.seed)

    def values(self, records):
        """In the signal's own unit."""
        return np.interp(self.stored(records), self.digital, self.physical)


def edf(signals, records=4, starts=None, notes=b"", width=2, padding=0, **fields):
    """With `starts`, it is EDF+ and they are the records' time stamps. `fields` replace the header's own."""

    def text(value, size):
        return (value if isinstance(value, bytes) else str(value).encode()).ljust(size)[:size]

    listed = [*signals, *([EdfSignal("EDF Annotations", "", 60, (-1, 1))] if starts else [])]
    header = {
        "version": ("0" if width == 2 else b"\xffBIOSEMI", 8),
        "patient": ("X X X X", 80),
        "recording": ("Startdate X X X X", 80),
        "date": ("04.03.21", 8),
        "time": ("10.20.30", 8),
        "size": (256 * (len(listed) + 1) + padding, 8),
        "variant": ("EDF+D" if starts else "", 44),
        "count": (records, 8),
        "duration": (1, 8),
        "signal_count": (len(listed), 4),
    }
    out = b"".join(text(fields.pop(name, value), size) for name, (value, size) in header.items())
    assert not fields
    rows = [(s.label, "", s.unit, *s.physical, *s.digital, "", s.per_record, "") for s in listed]
    for column, size in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
        out += b"".join(text(row[column], size) for row in rows)
    out += b"\x07" * padding
    for record in range(records):
        for signal in signals:
            stored = signal.stored(records).reshape(records, -1)[record].astype("<i4")
            out += stored.view(np.uint8).reshape(-1, 4)[:, :width].tobytes()
        if starts:
            stamp = f"+{starts[record]}\x14\x14\0".encode()
            out += (stamp + (notes if record == 0 else b"")).ljust(60 * width, b"\0")
    return out


def brainvision(stored, orientation="MULTIPLEXED", kind="INT_16", markers=(), data_name="rec.eeg", extra=""):
    """`stored` has shape (2, samples): Fp1 in steps of 0.5 µV and O2 in steps of 0.002 mV, at 100 Hz."""
    ordered = stored.T if orientation == "MULTIPLEXED" else stored
    if kind == "ASCII":
        data = "".join(" ".join(map(str, row)) + "\n" for row in ordered).encode()
    else:
        data = ordered.astype({"INT_16": "<i2", "INT_32": "<i4", "IEEE_FLOAT_32": "<f4"}[kind]).tobytes()
    header = (
        "Brain Vision Data Exchange Header File Version 1.0\n;"
        f" a comment\n[Common Infos]\nDataFile={data_name}\n"
        f"MarkerFile=rec.vmrk\nDataFormat={'ASCII' if kind == 'ASCII' else 'BINARY'}\n{extra}"
        f"DataOrientation={orientation}\nNumberOfChannels=2\nSamplingInterval=10000\n"
        f"[Binary Infos]\nBinaryFormat={kind}\n[Channel Infos]\nCh1=Fp1,,0.5,µV\nCh2=O2,Cz,0.002,mV\n"
    )
    lines = "".join(f"Mk{number}={marker}\n" for number, marker in enumerate(markers, 1))
    marker_file = f"Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n{lines}"
    return {"rec.vhdr": header.encode(), "rec.eeg": data, "rec.vmrk": marker_file.encode()}


def eeglab(data, compressed=False, nested=True, **changes):
    """`data` is an array of shape (2, samples) at 100 Hz, or the name of the file that holds it."""
    places = np.array([("Fp1", "EEG"), ("Heart", "ECG")], [("labels", object), ("type", object)])
    events = np.array(
        [("eyes closed", 51.0, 20.0)], [(name, object) for name in ("type", "latency", "duration")]
    )
    fields = {"data": data, "nbchan": 2.0, "trials": 1.0, "srate": 100.0, "chanlocs": places, "event": events}
    file = io.BytesIO()
    scipy.io.savemat(
        file, {"EEG": fields | changes} if nested else fields | changes, do_compression=compressed
    )
    return file.getvalue()


def nihon_kohden(blocks):
    """Each block is its start as `yymmddhhmmss`, and stored values of shape (samples, 2) at 100 Hz."""
    out = bytearray(b"EEG-1100C V01.00".ljust(0x17FE, b"\0"))
    struct.pack_into("<BI", out, 0x91, 1, 0x400)
    out[0x411] = len(blocks)
    for number, (start, stored) in enumerate(blocks):
        struct.pack_into("<I", out, 0x412 + 20 * number, len(out))
        out += b"\x01TIME".ljust(20, b"\0") + bytes.fromhex(start)
        out += struct.pack("<HI6xB", 0xC000 + 100, len(stored) // 10, 2) + struct.pack("<B9xB9x", 0, 9)
        out += np.column_stack([stored + 32768, np.zeros(len(stored))]).astype("<u2").tobytes()
    return bytes(out)


@dataclass
class Espion:
    """One step on one channel, with single sweeps. Its waveforms are in nanovolts from -10 ms, at 1 kHz."""

    sweeps: np.ndarray = field(default_factory=lambda: 1000.0 * noise((3, 40)))
    header: dict = field(default_factory=dict)
    description: str = "DA 3 cd.s/m2"

    def write(self):
        count, length = self.sweeps.shape
        header = {"Test method": "ERG Test", "Date performed": "3/4/2021 1:02:03 PM"} | self.header
        right, bottom = 30 + count, 3 + length
        contents = [
            ["Header Table", 7, 4, 8, 3 + len(header)],
            ["Marker Table", 10, 4, 17, 5],
            ["Stimulus Table", 19, 4, 21, 4],
            ["Data Table", 23, 4, right, bottom],
        ]
        waves = np.column_stack([np.arange(length) - 10, self.sweeps.mean(axis=0), self.sweeps.T]).tolist()
        blocks = {
            (1, 1): [["Contents Table"], ["Table", "Left", "Top", "Right", "Bottom"], [], *contents],
            (7, 4): list(header.items()),
            (10, 2): [["Name", "S", "C", "R", "Eye", "Name", "uV", "ms"]],
            (10, 4): [["Sim 1", 1, 1, 1, "LE", "a", -12.5, 15], ["Sim 1", 1, 1, 1, "LE", "b", "", ""]],
            (19, 2): [["Step", "Description", "cd.s/m²"], [], [1, self.description, 3]],
            (23, 4): [[1, 29, 1, 1, 30, count]],
            (29, 3): [["Time (ms)", "Result (nV)", *["Trial (nV)"] * count], *waves],
        }
        grid = [[""] * right for _ in range(bottom)]
        for (left, top), rows in blocks.items():
            for line, row in enumerate(rows, top - 1):
                grid[line][left - 1 : left - 1 + len(row)] = map(str, row)
        return "".join("\t".join(row) + "\r\n" for row in grid).encode("cp1252")


def reteval(values):
    """Two patients' results, the first listed twice. `values` run from -10 ms at 1 kHz."""
    keys = {
        "PatientID,ID entered in RETeval device": ["A1", "A1", "B2"],
        "PatientBirthdate,": ["2010-03-05", "2010-03-05", ""],
        "TestingDate,": ["2021-03-04 10:00:00"] * 3,
        "TestedEye,": ["RightEye", "RightEye", "LeftEye"],
        'Flash (Td·s or Td),"Where "Flash" is the peak, with no background."': [85, 85, 0.28],
        "Background (Td),": [0, 0, 0],
        "AWaveAmplitude,": [-30.5, -30.5, ""],
    }
    lines = [key + "".join(f",{value}," for value in row) for key, row in keys.items()]
    lines += ["", "Reported Waveform," + ",ms,uV" * 3]
    lines += [f",,{n - 10},{value},,,{n - 10},{-value}" for n, value in enumerate(values)]
    lines += ["Pupil Waveform," + ",ms,mm" * 3, ",,0,3,,,0,3"]
    return "\r\n".join(lines).encode("cp1252")


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def oculusgraphy(traces):
    """`traces` maps a patient's number to the values of a maximum ERG."""
    rows = [
        ["Type", *["Maximum 2.0 ERG Response"] * len(traces)],
        ["#", *traces],
        ["Age", *[9.5] * len(traces)],
    ]
    rows.append(["Time, ms", *["Signal, µV"] * len(traces)])
    rows += [[n / 2, *cells] for n, cells in enumerate(zip_longest(*traces.values()))]
    return workbook(Maximum=rows)


def zipped(files, compression=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, compression)
    return file.getvalue()


def workbook_parts(rows):
    """The parts of a workbook whose one sheet has these rows, as XML. Style 1 is a date."""
    parts = {
        "xl/workbook.xml": '<workbook xmlns="m" xmlns:r="r"><sheet name="One" r:id="1"/></workbook>',
        "xl/_rels/workbook.xml.rels": '<links xmlns="m"><Relationship Id="1" Target="one.xml"/></links>',
        "xl/sharedStrings.xml": '<sst xmlns="m"><si><t>Time, ms</t></si><si><t>RE (uV)</t></si></sst>',
        "xl/styles.xml": '<styles xmlns="m"><cellXfs><xf/><xf numFmtId="14"/></cellXfs></styles>',
        "xl/one.xml": f'<worksheet xmlns="m"><sheetData>{rows}</sheetData></worksheet>',
    }
    return {name: text.encode() for name, text in parts.items()}
