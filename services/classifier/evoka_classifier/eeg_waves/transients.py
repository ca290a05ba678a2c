"""What the discharges and rhythmic runs amount to."""

from collections import Counter
from collections.abc import Iterator

from evoka_classifier.eeg_waves.wording import Finding, counted, listed
from evoka_common.contracts.eeg_waves import ChannelMeasurements, Measurements, Transient, TransientKind
from evoka_common.contracts.eeg_waves_ranges import Adequacy, Ranges
from evoka_common.scalp import may_be_neighbours

MOST_RUNS_TOLD = 3
DISCHARGE_NOUNS: dict[TransientKind, str] = {
    "spike": "spike",
    "sharp-wave": "sharp wave",
    "spike-and-wave": "spike-and-wave discharge",
}


def judge_transients(measured: Measurements, ranges: Ranges) -> Iterator[Finding]:
    counts = measured.transient_counts
    seizures = [each for each in measured.transients if each.kind == "seizure-like"]
    for run in seizures[:MOST_RUNS_TOLD]:
        course = (
            f"evolves in {listed(run.evolves_in)}" if run.evolves_in else "is made of spikes and slow waves"
        )
        yield Finding("abnormal", "seizure-like", f"A seizure-like run {_place(run)}. It {course}.")
    if len(seizures) > MOST_RUNS_TOLD:
        more = counted(counts["seizure-like"] - MOST_RUNS_TOLD, "more seizure-like run")
        yield Finding("abnormal", "seizure-like", f"The recording holds {more}.")
    if steady := next((each for each in measured.transients if each.kind == "rhythmic-run"), None):
        runs = counted(counts["rhythmic-run"], "long rhythmic run")
        yield Finding(
            "borderline", "rhythmic-run", f"Found {runs} without evolution; the first {_place(steady)}."
        )

    discharges = [each for each in measured.transients if each.kind in DISCHARGE_NOUNS]
    if not discharges:
        return
    found = listed([counted(counts[kind], noun) for kind, noun in DISCHARGE_NOUNS.items() if kind in counts])
    places = listed([name for name, _ in Counter(each.channel for each in discharges).most_common()])
    # Chance and artefact scatter, where a focus repeats itself.
    electrodes = {
        each.name: each.electrode for each in measured.channels if _is_trusted(each, ranges.adequacy)
    }
    for evidence in ranges.shapes.abnormal_from:
        clear = [
            each.channel
            for each in discharges
            if evidence.is_met_by(len(each.criteria), each.prominence or 0)
        ]
        foci = Counter(electrodes[name] for name in clear if name in electrodes)
        meeting = max(
            (sum(foci[each] for each in foci if may_be_neighbours(at, each)) for at in foci), default=0
        )
        if meeting >= evidence.discharges:
            weight = (
                f"{meeting} clear ones in one region meet {evidence.criteria} or more of the six criteria"
            )
            message = f"Found {found}, largest in {places}. They look epileptiform: {weight}."
            yield Finding("abnormal", "epileptiform-discharges", message)
            return
    best = max(len(each.criteria) for each in discharges)
    weight = f"That is too little to call epileptiform; at most {best} of the six criteria are met"
    yield Finding("borderline", "sharp-transients", f"Found {found}, largest in {places}. {weight}.")


def _is_trusted(channel: ChannelMeasurements, needs: Adequacy) -> bool:
    """A few seconds of a channel that names no electrode may not be an EEG at all."""
    known = channel.electrode is not None or channel.clean_s >= needs.clean_s
    return known and channel.clean_s >= needs.clean_share * channel.recorded_s


def _place(run: Transient) -> str:
    return (
        f"lasts from {run.start_s:.0f} s to {run.end_s:.0f} s, largest in {run.channel}, "
        f"at {run.start_hz:g} Hz and then {run.end_hz:g} Hz, in {counted(len(run.channels), 'channel')}"
    )
