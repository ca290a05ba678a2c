"""A model's ranges as the rows of its card, and how the site's own people lie in each."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from statistics import median
from typing import Literal

from evoka_classifier.limits import PEOPLE_TO_VERIFY
from evoka_classifier.site_ranges.trials import assess_with
from evoka_common.contracts import erg
from evoka_common.contracts.base import Contract
from evoka_common.contracts.eeg_ranges import EegRange, EegRanges
from evoka_common.contracts.model import Models, StoredModel
from evoka_common.contracts.site_ranges import Healthy
from evoka_wording import Phrase, phrase, say
from evoka_wording.erg import measure_name, measure_unit, stimulus_phrase

# CLSI EP28-A3c accepts another laboratory's range if at most 2 of 20 of one's own people lie outside it.
TOLERATED_SHARE = 0.1

AnyRange = erg.Range | EegRange


class Listed(Contract):
    applies_to: str
    value: str
    low: float | None
    high: float | None
    fails_beyond: float | None = None
    """Where the verdict's limit lies further out than the range."""
    unit: str
    people: int | None
    """Those that it was fitted to, or that a table's range was held against."""
    outside: int | None = None
    standing: Literal["verified", "rejected", "too-few"] | None = None
    """Of a table's range."""


def ranges_of(model: StoredModel) -> Sequence[AnyRange]:
    """Leave out the ERG's segments, which have no part in the verdict."""
    if model.analysis == "erg":
        return [one for one in erg.Ranges.model_validate(model.parameters).ranges if "." not in one.measure]
    return EegRanges.model_validate(model.parameters).ranges


def listed(limits: AnyRange) -> Listed:
    details: list[Phrase | str | None]
    if isinstance(limits, erg.Range):
        step = erg.TraceMeasurements(
            locator="",
            eye=None,
            time_origin="flash",
            stimulus_hz=limits.flicker_hz,
            **limits.model_dump(include={"protocol", "adaptation", "flash_cd_s_m2", "flash_td_s"}),
        )
        details = [stimulus_phrase(step), phrase("ranges.ages", ages=limits.age_group), limits.electrode]
        value, people = measure_name(limits.measure), limits.people
    else:
        span = limits.under_years and phrase(
            "ranges.span", youngest=limits.from_years, under=limits.under_years
        )
        details = [
            phrase("ranges.hertz", hz=limits.stimulus_hz) if limits.stimulus_hz else None,
            span or phrase("ranges.ages", ages=limits.age_group),
            limits.reference and phrase("ranges.against", reference=limits.reference),
        ]
        value, people = say(_eeg_value(limits)), limits.n
    details += [limits.device, None if limits.species == "human" else limits.species]
    return Listed(
        applies_to=say(phrase("ranges.applies-to", details=list(filter(None, details)))),
        value=value,
        # An ERG's range with no lower limit is stored as starting at 0.
        low=None if isinstance(limits, erg.Range) and limits.high and not limits.low else limits.low,
        high=limits.high,
        fails_beyond=limits.limit if isinstance(limits, erg.Range) else None,
        unit=measure_unit(limits.measure),
        people=people,
    )


def _eeg_value(limits: EegRange) -> Phrase:
    if limits.measure.endswith("_uv"):
        return phrase("eeg-ranges.amplitude", channel=limits.place)
    band = phrase("synchrony.band", band=limits.measure.partition("_")[0])
    return phrase("eeg-ranges.synchrony", band=band, part=phrase("eeg-ranges.part", part=limits.place))


def verified(model: StoredModel, healthy: Sequence[Healthy], others: Models) -> list[Listed]:
    """Hold each range of a table against the site's people. A person counts once, by their median value."""
    ranges = ranges_of(model)
    # A value names its range only by `source`, so here each range's basis is its number.
    numbered = [one.model_dump(mode="json") | {"basis": f"#{at}#"} for at, one in enumerate(ranges)]
    marked = model.model_copy(update={"parameters": {"ranges": [*numbered]}})
    values: dict[int, dict[str, set[float]]] = defaultdict(lambda: defaultdict(set))
    for one in healthy:
        measured = one.study.measurements
        faulty = (
            {t.locator for t in measured.traces if t.faults} if isinstance(measured, erg.Measurements) else ()
        )
        for held in assess_with(one.study, marked, others).checks:
            if held.source.startswith(f"{model.name}:") and held.locator not in faulty:
                values[int(held.source.split("#")[-2])][one.person].add(held.value)
    return [_judged(limits, values[at]) for at, limits in enumerate(ranges)]


def _judged(limits: AnyRange, by_person: Mapping[str, Iterable[float]]) -> Listed:
    middles = [median(values) for values in by_person.values()]
    outside = sum(
        (limits.low is not None and value < limits.low) or (limits.high is not None and value > limits.high)
        for value in middles
    )
    standing = "verified" if len(middles) >= PEOPLE_TO_VERIFY else "too-few"
    if outside > TOLERATED_SHARE * max(len(middles), PEOPLE_TO_VERIFY):
        standing = "rejected"
    return listed(limits).model_copy(
        update={"people": len(middles), "outside": outside, "standing": standing}
    )
