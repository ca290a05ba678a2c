"""What the discharges amount to."""

from collections import Counter
from collections.abc import Iterator, Sequence

from evoka_classifier.eeg_waves.questions import DISCHARGES, Objection, regions_under
from evoka_common.contracts.eeg_waves import ChannelMeasurements, Measurements, Transient, TransientKind
from evoka_common.contracts.eeg_waves_ranges import Adequacy, Ranges
from evoka_common.scalp import Region, may_be_neighbours
from evoka_wording import notice, phrase

DISCHARGE_KINDS: tuple[TransientKind, ...] = ("spike", "sharp-wave", "spike-and-wave")


def judge_transients(measured: Measurements, ranges: Ranges) -> Iterator[Objection]:
    yield from _judge_discharges(measured, ranges)


def _judge_discharges(measured: Measurements, ranges: Ranges) -> Iterator[Objection]:
    discharges = [each for each in measured.transients if each.kind in DISCHARGE_KINDS]
    if not discharges:
        return
    counts, regions = measured.transient_counts, _showing(discharges, measured)
    found = [phrase(f"eeg-waves.counted.{k}", count=counts[k]) for k in DISCHARGE_KINDS if k in counts]
    places = [name for name, _ in Counter(each.channel for each in discharges).most_common()]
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
            finding = notice(
                "eeg-waves.epileptiform-discharges",
                found=found,
                channels=places,
                clear=meeting,
                criteria=evidence.criteria,
            )
            yield Objection(DISCHARGES, regions, "abnormal", finding)
            return
    best = max(len(each.criteria) for each in discharges)
    finding = notice("eeg-waves.sharp-transients", found=found, channels=places, criteria=best)
    yield Objection(DISCHARGES, regions, "borderline", finding)


def _is_trusted(channel: ChannelMeasurements, needs: Adequacy) -> bool:
    """A few seconds of a channel that names no electrode may not be an EEG at all."""
    known = channel.electrode is not None or channel.clean_s >= needs.clean_s
    return known and channel.clean_s >= needs.clean_share * channel.recorded_s


def _showing(transients: Sequence[Transient], measured: Measurements) -> set[Region]:
    names = {name for each in transients for name in (each.channel, *each.channels)}
    return regions_under(channel for channel in measured.channels if channel.name in names)
