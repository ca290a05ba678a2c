"""Is a trace shaped like the healthy response? The measure is q = 1 − r², whatever the trace's size."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from evoka_classifier.erg.judged import bound_of
from evoka_classifier.erg.questions import LIKENESS, Answer, Shared, about_trace, place_of
from evoka_classifier.erg.waves import Ranged
from evoka_classifier.limits import FEWEST_PEOPLE, fit_spread
from evoka_common.contracts.erg import UNLIKENESS, Range, TraceMeasurements

Floats = NDArray[np.float64]
# Our choices. A trace is compared if it spans this share of the reference,
SHORTEST_SHARE = 0.8
# and noise and an electrode's place can leave this much unexplained, however alike a site's people are.
LEAST_LIMIT = 0.1
# Where a twentieth of healthy traces leave more than this unexplained, they have no shape in common.
LOOSEST_RANGE = 0.9
# The logit of q is fitted, which has no value at 0 or 1. Near 0 it would make much of trifling differences.
Q_BOUNDS = (0.01, 1 - 1e-3)


def unlikeness(shape_uv: Sequence[float] | Floats, reference: Sequence[float] | Floats) -> float:
    """Return the share of a trace's power that the reference leaves unexplained. Upside down, that is all."""
    length = min(len(shape_uv), len(reference))
    return 1 - max(float(_unit(shape_uv[:length]) @ _unit(reference[:length])), 0) ** 2


def fit_likeness(
    group: Range, by_person: Mapping[str, Sequence[TraceMeasurements]], tail: float
) -> Range | None:
    """Return the mean healthy shape, with a limit from each person's q against the mean of the others."""
    shaped = [trace for traces in by_person.values() for trace in traces if trace.shape_uv]
    if not shaped:
        return None
    marked = 2 * sum(trace.time_origin == "flash" for trace in shaped) >= len(shaped)
    shaped = [trace for trace in shaped if (trace.time_origin == "flash") == marked]
    # A few short traces are left out, rather than shorten the reference for all.
    length = int(np.percentile([len(trace.shape_uv) for trace in shaped], 20, method="lower"))
    usable = {id(trace) for trace in shaped if len(trace.shape_uv) >= length}
    shapes = {
        person: own
        for person, traces in by_person.items()
        if (own := [_unit(trace.shape_uv[:length]) for trace in traces if id(trace) in usable])
    }
    if len(shapes) < FEWEST_PEOPLE:
        return None
    means = {person: np.mean(own, axis=0) for person, own in shapes.items()}
    total = np.sum(list(means.values()), axis=0)
    left_out = {
        person: logit(np.clip([unlikeness(shape, total - means[person]) for shape in own], *Q_BOUNDS))
        for person, own in shapes.items()
    }
    if (spread := fit_spread(left_out)) is None:
        return None
    high, limit = (
        max(float(expit(q)), LEAST_LIMIT) for q in (spread.interval()[1], bound_of(spread, "above", tail))
    )
    if high > LOOSEST_RANGE:
        return None
    fitted = {
        "measure": UNLIKENESS,
        "markers": "evoka",
        "centre": round(float(expit(spread.centre)), 3),
        "high": round(high, 3),
        "limit": round(limit, 3),
        "n": len(usable),
        "people": len(shapes),
        "reference": tuple(_unit(total).round(4).tolist()),
        "reference_origin": "flash" if marked else "trace-start",
    }
    return group.model_copy(update=fitted)


def check_likeness(ranged: Ranged) -> Iterator[Answer]:
    """Answer for a trace that has a reference. With one for each possible age, they must agree."""
    trace, references = ranged.trace, ranged.readings.references
    if not references:
        return
    if trace.response != "present":
        yield ranged.unmeasured(LIKENESS)
        return
    if not all(_comparable(trace, one.range) for one in references):
        yield Shared(LIKENESS, trace, "erg-likeness.shape-not-compared")
        return
    found = [
        (unlikeness(trace.shape_uv, one.range.reference), one.range.verdict_limit("above"))
        for one in references
    ]
    unlike = [(share, limit) for share, limit in found if share > limit]
    place = place_of(trace, ranged.among)
    if not unlike:
        yield LIKENESS.passed(place)
    elif len(unlike) < len(found):
        yield Shared(LIKENESS, trace, "erg.age-decides")
    else:
        share, limit = unlike[-1]
        finding = about_trace("erg-likeness.unlike-reference", trace, ranged.among, q=share, limit=limit)
        yield LIKENESS.failed(place, "borderline", finding)


def _comparable(trace: TraceMeasurements, limits: Range) -> bool:
    long_enough = len(trace.shape_uv) >= SHORTEST_SHARE * len(limits.reference)
    return long_enough and trace.time_origin == limits.reference_origin


def _unit(shape: Sequence[float] | Floats) -> Floats:
    centred: Floats = np.asarray(shape, float) - np.mean(shape)
    return centred / (float(np.linalg.norm(centred)) or 1)
