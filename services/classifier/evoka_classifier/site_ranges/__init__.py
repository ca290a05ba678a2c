"""Makes a site's ranges, by fitting or from a table, and tries them on the site's healthy people."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

from pydantic import JsonValue

from evoka_classifier.eeg_ranges.fitting import fit_eeg_ranges
from evoka_classifier.eeg_ranges.holding import cautions
from evoka_classifier.erg.fitting import HealthyStudy, distinct_traces, fit_ranges
from evoka_classifier.limits import PEOPLE_TO_VERIFY
from evoka_classifier.site_ranges.entered import enter_ranges
from evoka_classifier.site_ranges.listing import Listed, listed, ranges_of, verified
from evoka_classifier.site_ranges.people import people_of
from evoka_classifier.site_ranges.trials import try_left_out, try_on
from evoka_classifier.verdict import gravest
from evoka_common.contracts import erg
from evoka_common.contracts.card import Card
from evoka_common.contracts.eeg_ranges import EegRanges
from evoka_common.contracts.model import Models, StoredModel
from evoka_common.contracts.names import Verdict
from evoka_common.contracts.site_ranges import (
    EnteredTable,
    Healthy,
    MadeRanges,
    RangesRequest,
    Trial,
)
from evoka_wording import Phrase, phrase, say

# Twice the share that the limits are set to flag.
MANY_FLAGGED_SHARE = 0.2


def make_ranges(
    request: RangesRequest, healthy: Sequence[Healthy], table: EnteredTable | None, others: Models
) -> MadeRanges:
    """Return the model with its card, not yet stored. `others` are the models that would apply beside it."""
    person = people_of(healthy)
    merged = len(person) - len(set(person.values()))
    healthy = [Healthy(person[one.person], one.study) for one in healthy]
    others = [model for model in others if model.name != request.name]
    if table:
        model = enter_ranges(request, table, [one.study for one in healthy])
        rows = verified(model, healthy, others)
        trials = [try_on(one.study, model, others) for one in healthy]
    else:
        fit = partial(_fit_erg if request.analysis == "erg" else fit_eeg_ranges, request.name)
        model = fit(healthy)
        rows = [listed(limits) for limits in ranges_of(model)]
        trials = list(try_left_out(healthy, fit, others))
    outcomes = _outcomes(healthy, trials)
    warnings = [*Card.model_validate(model.card).warnings, *map(say, _doubts(rows, outcomes, merged))]
    if request.analysis != "erg":
        warnings += [one.message for one in cautions(EegRanges.model_validate(model.parameters).ranges)]
    card: dict[str, JsonValue] = {
        "warnings": [*warnings],
        "origin": "table" if table else "studies",
        "verified": all(row.standing == "verified" for row in rows) if table else None,
        "own_people": {name: outcomes[name] for name in ("normal", "flagged", "not_judged")},
        "limits": [row.model_dump(exclude=None if table else {"outside", "standing"}) for row in rows],
    }
    return MadeRanges(model.model_copy(update={"card": model.card | card}), trials)


def _fit_erg(name: str, healthy: Sequence[Healthy]) -> StoredModel:
    studies = (
        HealthyStudy(one.person, one.study.id, one.study, one.study.measurements)
        for one in healthy
        if isinstance(one.study.measurements, erg.Measurements)
    )
    return fit_ranges(name, distinct_traces(studies))


def _outcomes(healthy: Sequence[Healthy], trials: Sequence[Trial]) -> Counter[str]:
    """Count people, each by the gravest verdict of their studies that got one."""
    by_study = {trial.study_id: trial for trial in trials}
    verdicts: dict[str, list[Verdict]] = defaultdict(list)
    for one in healthy:
        trial = by_study[one.study.id]
        verdicts[one.person] += [trial.verdict] if trial.compared and trial.verdict != "inconclusive" else []
    return Counter(
        "not_judged" if not found else "normal" if gravest(found) == "normal" else "flagged"
        for found in verdicts.values()
    )


def _doubts(rows: Sequence[Listed], outcomes: Counter[str], merged: int) -> Iterator[Phrase]:
    standings = Counter(row.standing for row in rows)
    if standings["rejected"]:
        yield phrase("ranges.rejected", count=standings["rejected"], total=len(rows))
    if standings["too-few"]:
        yield phrase(
            "ranges.unverified", count=standings["too-few"], total=len(rows), needed=PEOPLE_TO_VERIFY
        )
    if unmet := sum(row.standing is not None and not row.people for row in rows):
        yield phrase("ranges.unmet", count=unmet, total=len(rows))
    judged = outcomes["normal"] + outcomes["flagged"]
    if outcomes["flagged"] > MANY_FLAGGED_SHARE * judged:
        yield phrase("ranges.many-flagged", flagged=outcomes["flagged"], judged=judged)
    if merged:
        yield phrase("ranges.copies", count=merged)
