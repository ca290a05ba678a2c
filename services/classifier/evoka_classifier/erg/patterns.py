"""Names the pattern of disease that an eye's responses suggest. It never sets the verdict."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean

from evoka_classifier.erg.judged import MAIN, is_time
from evoka_classifier.erg.questions import RATIO, RESPONSE, SIZE, TIMING
from evoka_classifier.erg.readings import LISTED
from evoka_classifier.erg.waves import Ranged
from evoka_classifier.verdict import Check
from evoka_common.contracts.assessment import Hypothesis
from evoka_common.contracts.base import Notice
from evoka_common.contracts.erg_patterns import NamedPattern, Patterns, Sign
from evoka_common.contracts.model import StoredModel
from evoka_wording import notice, phrase, say

DARK, LIGHT = ("scotopic", "maximum"), ("photopic", "flicker")


@dataclass(frozen=True)
class Size:
    """An amplitude against its range."""

    protocol: str
    measure: str
    share: float
    """Of the range's centre. It is 0 where there is no response."""
    low: bool


def name_patterns(
    model: StoredModel, ranged: Sequence[Ranged], checks: Sequence[Check]
) -> Iterator[tuple[Hypothesis, Notice]]:
    """Name a pattern for each eye that failed a check of its responses. Unnamed eyes count as one."""
    patterns = Patterns.model_validate(model.parameters)
    failures = {
        (check.answer.place, check.answer.reason)
        for check in checks
        if check.answer.outcome == "failed" and check.question in (RESPONSE, RATIO, SIZE, TIMING)
    }
    failed = {place for place, _ in failures}
    for eye in dict.fromkeys(one.trace.eye for one in ranged):
        for protocols, named in ((DARK + LIGHT, patterns.full_field), (("pattern",), patterns.pattern_erg)):
            own = [
                one
                for one in ranged
                if one.trace.eye == eye and one.trace.protocol in protocols and one.trace.standard_stimulus
            ]
            locator = next((one.trace.locator for one in own if one.trace.locator in failed), None)
            if locator is None:
                continue
            signs = _signs(own, failures, patterns.worse_below)
            if pattern := next((pattern for pattern in named if _fits(pattern, signs)), None):
                shown = [sign for sign in (*pattern.all_of, *pattern.any_of) if sign in signs]
                reasons = [phrase(f"erg-patterns.sign.{sign}") for sign in shown]
                name = phrase("erg-patterns.name", name=pattern.name)
                hypothesis = Hypothesis(
                    locator=locator,
                    rule=model.name,
                    suggestion=say(name),
                    reasons=[say(reason) for reason in reasons],
                    performance=say(phrase("erg-patterns.performance")),
                )
                yield hypothesis, notice("erg-patterns.pattern", eye=eye, pattern=name, signs=reasons)


def _fits(pattern: NamedPattern, signs: set[Sign]) -> bool:
    one_of = not pattern.any_of or not signs.isdisjoint(pattern.any_of)
    return one_of and signs.issuperset(pattern.all_of) and signs.isdisjoint(pattern.none_of)


def _signs(
    own: Sequence[Ranged], failures: Collection[tuple[str | None, str | None]], worse_below: float
) -> set[Sign]:
    def failed(one: Ranged, *reasons: str) -> bool:
        return any((one.trace.locator, reason) in failures for reason in reasons)

    sizes = [size for one in own for size in _sizes(one, absent=failed(one, "no-response"))]
    dark, light = ([size for size in sizes if size.protocol in steps] for steps in (DARK, LIGHT))
    dim = [size for size in dark if size.protocol == "scotopic"]
    a, b, p50, n95 = (
        [size for size in sizes if (size.protocol, size.measure) == (step, f"{wave}_amplitude_uv")]
        for step, wave in (("maximum", "a"), ("maximum", "b"), ("pattern", "p50"), ("pattern", "n95"))
    )

    def worse(one: Sequence[Size], other: Sequence[Size]) -> bool:
        return bool(one and other) and _share(one) < worse_below * _share(other)

    bright = [one for one in own if one.trace.protocol == "maximum"]
    low_ratio = any(failed(one, "electronegative", "low-b-a-ratio", "no-b-wave") for one in bright)
    times = (reading for one in own if one.trace.protocol in DARK for reading in one.readings.held.values())
    dark_late = any(reading.grade for reading in times if is_time(reading.check.measure))
    p50_late = _late(own, ("pattern",))
    found: dict[Sign, bool] = {
        "low-ratio": low_ratio,
        # The a-wave's range is wide, so it also counts as reduced if it has fallen as far as a low b-wave.
        "a-reduced": _low(a) or (bool(a) and _low(b) and not worse(b, a)),
        "dim-flash-normal": bool(dim) and not _low(dim),
        "dark-reduced": _low(dark),
        "dark-normal": bool(dark) and not (_low(dark) or low_ratio or dark_late),
        "dark-worse": worse(dark, light),
        "light-reduced": _low(light),
        "light-late": _late(own, LIGHT),
        "light-worse": worse(light, dark),
        "p50-reduced": _low(p50),
        "p50-late": p50_late,
        "p50-normal": bool(p50) and not (_low(p50) or p50_late),
        "n95-reduced": _low(n95),
    }
    return {sign for sign, present in found.items() if present}


def _sizes(one: Ranged, absent: bool) -> Iterator[Size]:
    protocol = one.trace.protocol
    for measure in (measure for measure in MAIN[protocol] if not is_time(measure)):
        if absent:
            yield Size(protocol, measure, 0, low=True)
        elif (reading := one.readings.held.get(measure)) and reading.limit.range.centre > 0:
            share = reading.check.value / reading.limit.range.centre
            yield Size(protocol, measure, share, low=reading.check.position == "below")


def _late(own: Sequence[Ranged], protocols: Collection[str]) -> bool:
    return any(
        reading.check.position == "above"
        for one in own
        if one.trace.protocol in protocols
        for measure, reading in one.readings.held.items()
        if is_time(measure) and measure.removeprefix(LISTED) in MAIN[one.trace.protocol]
    )


def _low(sizes: Sequence[Size]) -> bool:
    return any(size.low for size in sizes)


def _share(sizes: Sequence[Size]) -> float:
    return fmean(size.share for size in sizes)
