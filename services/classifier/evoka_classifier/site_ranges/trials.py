"""What ranges would make of studies, before they are active."""

from collections.abc import Callable, Iterator, Sequence

from evoka_classifier import examiner_of
from evoka_classifier.verdict import conclude
from evoka_common.contracts.analyses import contracts_of
from evoka_common.contracts.assessment import Assessment
from evoka_common.contracts.model import Models, StoredModel
from evoka_common.contracts.result import StudyResult
from evoka_common.contracts.site_ranges import Healthy, Trial
from evoka_common.errors import InputError

# Each fold is a whole fit. So people are left out in parts, and in fewer parts the more studies there are.
MOST_FOLDS, FEWEST_FOLDS = 20, 5
FITTED_STUDIES = 1000


def assess_with(study: StudyResult, ranges: StoredModel | None, others: Models) -> Assessment:
    """Assess a study from its stored measurements. A trained model would need its features too."""
    features = contracts_of(study.analysis).features.model_construct(measurements=study.measurements)
    models = [model for model in (ranges, *others) if model and model.analysis == study.analysis]
    return conclude(examiner_of(study.analysis).examine(study, features, models))


def try_on(study: StudyResult, ranges: StoredModel, others: Models) -> Trial:
    return trial_of(study, assess_with(study, ranges, others), ranges)


def trial_of(study: StudyResult, assessment: Assessment, ranges: StoredModel | None) -> Trial:
    unmet = [one for one in assessment.coverage if one.outcome == "failed"] or [
        one for one in assessment.coverage if one.outcome == "not-run" and one.required
    ]
    reasons = {answer.reason for answer in unmet}
    return Trial(
        study_id=study.id,
        verdict=assessment.verdict,
        compared=ranges is not None and ranges.ref in assessment.models,
        findings=[finding for finding in assessment.findings if finding.code in reasons],
    )


def try_left_out(
    healthy: Sequence[Healthy], fit: Callable[[Sequence[Healthy]], StoredModel], others: Models
) -> Iterator[Trial]:
    """Judge each study by ranges that were fitted without its person."""
    people = list(dict.fromkeys(one.person for one in healthy))
    folds = min(len(people), MOST_FOLDS, max(FITTED_STUDIES // len(healthy), FEWEST_FOLDS))
    for fold in range(folds):
        judged = set(people[fold::folds])
        try:
            ranges = fit([one for one in healthy if one.person not in judged])
        except InputError:
            # Without this person too few are left.
            ranges = None
        for one in healthy:
            if one.person in judged:
                yield trial_of(one.study, assess_with(one.study, ranges, others), ranges)
