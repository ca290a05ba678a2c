"""From labelled samples to one table, in which a patient and all copies of their recordings are a group."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from evoka_classifier.methods.base import Floats, Integers
from evoka_classifier.scope import describe_stimulus, usable
from evoka_classifier.training.copies import find_copies
from evoka_common.applicability import same_frequency, species_of
from evoka_common.contracts.stages import Sample
from evoka_common.contracts.trained import TrainedScope
from evoka_common.contracts.training import Row
from evoka_common.errors import InputError
from evoka_common.labels import label_key

# One for each fold.
LEAST_PATIENTS = 5
LISTED_PAIRS = 5


@dataclass(frozen=True)
class Table:
    rows: Sequence[Row]
    labels: list[str]
    x: Floats
    """Shape (rows, names), NaN where missing."""
    y: Integers
    groups: Integers
    """Each row's patient, from 0."""
    warnings: list[str]

    @property
    def names(self) -> list[str]:
        return self.rows[0].sample.names

    @property
    def scope(self) -> TrainedScope:
        first = self.rows[0].sample.scope
        ages = [row.age_years for row in self.rows if row.age_years is not None]
        return TrainedScope(
            devices=sorted({row.sample.scope.device for row in self.rows}, key=str),
            protocol=first.protocol,
            stimulus_hz=first.stimulus_hz,
            rates_hz=sorted({round(row.sample.rate_hz, 1) for row in self.rows}),
            age_years=(min(ages), max(ages)) if ages else None,
            conditions=sorted({row.sample.scope for row in self.rows}, key=str),
        )

    @property
    def sha256(self) -> str:
        parts = zip(self.rows, self.groups, self.y, strict=True)
        lines = (f"{row.sample.fingerprint} {group} {self.labels[y]}" for row, group, y in parts)
        return hashlib.sha256("\n".join(lines).encode()).hexdigest()


def check_counts(labelled: Iterable[tuple[Hashable, str]], note: str = "") -> None:
    """Refuse (patient, label) pairs that are too few to evaluate a model on."""
    patients = Counter(label for _, label in {(patient, label_key(label)) for patient, label in labelled})
    if not patients:
        raise InputError("too-few-patients", f"There is no labelled recording to train on.{note}")
    if len(patients) == 1:
        message = (
            f"Every recording has the label {next(iter(patients))!r}; training needs at least two labels, "
            f"with {LEAST_PATIENTS} patients each."
        )
        raise InputError("one-class", message + note)
    short = [f"{label!r} has {n}" for label, n in sorted(patients.items()) if n < LEAST_PATIENTS]
    if short:
        listed = ", ".join(short[:6]) + (f" and {len(short) - 6} more have too few" if short[6:] else "")
        message = f"Training needs at least {LEAST_PATIENTS} patients for each label, but {listed}."
        raise InputError("too-few-patients", message + note)


def make_table(
    given: Sequence[Row], protocol: str | None, stimulus_hz: float | None, warnings: Sequence[str] = ()
) -> Table:
    """Keep one protocol and frequency: those asked for, or else those that the most patients have."""
    notes = list(warnings)
    rows = _of_one_kind(given, protocol, stimulus_hz, notes)
    check_counts(((row.patient.casefold(), row.label) for row in rows), _aside(notes))
    spelling = {label_key(label): label for label in sorted({row.label for row in rows})}
    labels = sorted(spelling.values())
    x = usable(np.array([row.sample.values for row in rows]))
    y = np.array([labels.index(spelling[label_key(row.label)]) for row in rows])
    copies = find_copies([row.sample.fingerprint for row in rows], x, y)
    patients = _join_patients(rows, copies)
    kept = _without_copies(rows, copies, y, notes)
    # An order of the content's own makes the model the same however the rows were listed.
    kept.sort(key=lambda i: (rows[i].sample.fingerprint, y[i]))
    numbers: dict[int, int] = {}
    groups = np.array([numbers.setdefault(patients[i], len(numbers)) for i in kept])
    check_counts(zip(groups, (labels[i] for i in y[kept]), strict=True), _aside(notes))
    return Table([rows[i] for i in kept], labels, x[kept], y[kept], groups, notes)


def _aside(notes: list[str]) -> str:
    return "".join(f" {note}" for note in notes)


def _of_one_kind(
    rows: Sequence[Row], protocol: str | None, stimulus_hz: float | None, notes: list[str]
) -> list[Row]:
    wanted = [
        row
        for row in rows
        if (protocol is None or row.sample.scope.protocol == protocol)
        and (stimulus_hz is None or same_frequency(row.sample.scope.stimulus_hz, stimulus_hz))
    ]
    measured = [row for row in wanted if not np.isnan(usable(row.sample.values)).all()]
    alike = _commonest(measured, lambda sample: describe_stimulus(sample.scope))
    kin = _commonest(alike, lambda sample: species_of(sample.scope.species))
    current = _commonest(kin, lambda sample: "\n".join(sample.names))
    for count, reason in (
        (len(rows) - len(wanted) + len(measured) - len(alike), "another protocol or stimulus frequency"),
        (len(wanted) - len(measured), "nothing measurable"),
        (len(alike) - len(kin), "another species"),
        (len(kin) - len(current), "another list of features"),
    ):
        if count:
            notes.append(f"Left out for {reason}: {count} of {len(rows)} recordings.")
    return current


def _commonest(rows: Sequence[Row], kind_of: Callable[[Sample], str]) -> list[Row]:
    kinds = defaultdict(list)
    for row in rows:
        kinds[kind_of(row.sample)].append(row)
    ordered = [kinds[kind] for kind in sorted(kinds)]
    return max(ordered, key=lambda same: (len({row.patient for row in same}), len(same)), default=[])


def _join_patients(rows: Sequence[Row], copies: Integers) -> list[int]:
    """Number the rows so that those linked by a patient id or by being copies have one number."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    _, ids = np.unique([row.patient.casefold() for row in rows], return_inverse=True)
    links = coo_array((np.ones(len(rows)), (ids, ids[copies])), shape=(len(rows), len(rows)))
    return list(connected_components(links, directed=False)[1][ids])


def _without_copies(rows: Sequence[Row], copies: Integers, y: Integers, notes: list[str]) -> list[int]:
    first: dict[tuple[int, int], int] = {}
    for index in range(len(rows)):
        first.setdefault((copies[index], y[index]), index)
    pairs = [(rows[original], row) for row, original in zip(rows, copies, strict=True)]
    shared = [pair for pair in pairs if pair[0].patient.casefold() != pair[1].patient.casefold()]
    disputed = [pair for pair in pairs if label_key(pair[0].label) != label_key(pair[1].label)]
    if shared:
        notes.append(
            f"Identical or nearly identical to a recording of another patient: {len(shared)} of {len(rows)} "
            f"recordings{_lines(shared)}. Such patients count as one, and so does each such recording."
        )
    elif repeats := len(rows) - len(first):
        notes.append(f"Left out for repeating a recording of the same patient: {repeats} of {len(rows)}.")
    if disputed:
        notes.append(f"Copies of one recording have different labels{_lines(disputed)}; check them.")
    return list(first.values())


def _lines(pairs: Sequence[tuple[Row, Row]]) -> str:
    known = list(dict.fromkeys(f"{one.line} and {other.line}" for one, other in pairs if one.line))
    return f" (rows {'; '.join(known[:LISTED_PAIRS])}{'; …' * (len(known) > LISTED_PAIRS)})" if known else ""
