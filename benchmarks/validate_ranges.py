"""The figures in docs/ranges.md: SSVEP and synchrony ranges, with each person left out of their own fit."""

import csv
from collections import Counter
from dataclasses import replace

from evoka.labels import measure_rows, read_labels
from evoka_classifier.eeg_ranges.fitting import fit_eeg_ranges
from evoka_classifier.site_ranges.trials import assess_with
from evoka_common.contracts.options import Options
from evoka_common.contracts.site_ranges import Healthy
from evoka_ingest import read_paths
from evoka_ingest.finishing.selection import crop
from tests.support.servers import DATA
from tests.support.stages import analyse

SMALLER = 0.25


def measured(folder, label, options):
    rows = [row for row in read_labels(DATA / folder / "labels.csv", None) if label(row.label)]
    return [Healthy(row.patient, study) for row, study, _ in measure_rows(rows, options)]


def flicker_trials():
    """Cut from whole sessions: their two-channel excerpts show a response in too few people for a fit."""
    with (DATA / "eye/trials.csv").open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["file"].startswith("exoskeleton-8ch")]
    for name in dict.fromkeys(row["file"] for row in rows):
        (session,) = read_paths([DATA / "eye" / name], Options(analysis="eeg-waves"))
        for row in rows:
            if row["file"] == name and (hz := float(row["stimulus_hz_0rest"])):
                start_s = float(row["onset_s"])
                trial = crop(session, start_s, start_s + float(row["duration_s"]))
                yield Healthy(
                    name, analyse(trial.model_copy(update={"analysis": "ssvep", "stimulus_hz": hz}))[0]
                )


def print_left_out(title, healthy, judged):
    verdicts, outside = Counter(), 0
    for person in dict.fromkeys(one.person for one in judged):
        ranges = fit_eeg_ranges("site", [one for one in healthy if one.person != person])
        for found in (assess_with(one.study, ranges, ()) for one in judged if one.person == person):
            verdicts[found.verdict] += 1
            outside += any(held.position != "within" for held in found.checks)
    counts = ", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common())
    people = len({one.person for one in judged})
    print(f"{title}, {len(judged)} studies of {people} people: {counts}; {outside} with a value out of range")


def scaled(one):
    """Return the study as it is measured if its whole EEG is smaller."""
    found = one.study.measurements
    channels = [c.model_copy(update={"amplitude_uv": SMALLER * c.amplitude_uv}) for c in found.channels]
    return replace(one, study=one.study.changed(measurements=found.model_copy(update={"channels": channels})))


def main():
    trials = list(flicker_trials())
    clear = [one for one in trials if one.study.measurements.measurable]
    print_left_out("SSVEP, every trial", trials, trials)
    print_left_out("SSVEP, shown by O1 and O2 alone", trials, clear)
    print_left_out(f"SSVEP, those scaled by {SMALLER}", trials, [*map(scaled, clear)])
    options = Options(analysis="eeg-synchrony")
    healthy = measured("eeg/adolescents", lambda label: label == "normal", options)
    print_left_out("Synchrony, healthy", healthy, healthy)
    print_left_out(
        "Synchrony, ill", healthy, measured("eeg/adolescents", lambda label: label != "normal", options)
    )


if __name__ == "__main__" and DATA.is_dir():
    main()
