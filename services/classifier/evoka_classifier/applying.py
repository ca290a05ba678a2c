"""Adds a trained model's prediction to an assessment."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evoka_classifier.methods import STANDARD, Classifier, plan_of
from evoka_classifier.methods.base import Case, Floats, sharpened
from evoka_classifier.scope import doubts, mismatch, values_for
from evoka_common.contracts.assessment import Assessment
from evoka_common.contracts.base import Notice
from evoka_common.contracts.card import Evaluation
from evoka_common.contracts.model import Models, StoredModel
from evoka_common.contracts.names import Verdict
from evoka_common.contracts.prediction import Prediction, TracePrediction
from evoka_common.contracts.result import StudyResult
from evoka_common.contracts.stages import Sample
from evoka_common.contracts.trained import TRAINED, Trained

# Machines differ in the last bits of a sum.
DIGITS = 6


@dataclass(frozen=True)
class Predictor:
    model: StoredModel
    trained: Trained
    classifier: Classifier

    @classmethod
    def of(cls, model: StoredModel) -> "Predictor":
        trained = Trained.model_validate(model.parameters)
        known = {kind.method: kind for kind in (*STANDARD, *plan_of(model.analysis).CLASSIFIERS)}
        if trained.method not in known:
            raise ValueError(f"{model.analysis} has no classifier {trained.method!r}")
        return cls(model, trained, known[trained.method].model_validate(trained.fitted))

    def shares(self, values: Floats) -> Floats:
        """Return each label's probability, for values of shape (rows, used features)."""
        return sharpened(self.classifier.shares(self.trained.scaling.apply(values)), self.trained.sharpness)

    def predict(self, values: Floats, locators: Sequence[str | None]) -> Prediction:
        """Answer with the mean over the rows, and explain the row that speaks most for that answer."""
        trained, scaling, labels = self.trained, self.trained.scaling, self.trained.labels
        shares = self.shares(values)
        mean = shares.mean(axis=0)
        answer = int(mean.argmax())
        clearest = int(shares[:, answer].argmax())
        case = Case(
            scaling.apply(values[clearest]), trained.used, labels, answer, scaling.centre, scaling.scale
        )
        explanation = self.classifier.explain(case)
        reasons = [f"{locators[clearest]}: {r}" if len(values) > 1 else r for r in explanation.reasons]
        if missing := int(np.isnan(values[clearest]).sum()):
            reasons.append(f"{missing} of {len(trained.used)} features were missing, and taken as typical.")
        return Prediction(
            label=labels[answer],
            probability=round(mean[answer], DIGITS),
            validated=self.model.card.get("validated") is True,
            reasons=reasons,
            model=self.model.full_name,
            probabilities=dict(zip(labels, mean.round(DIGITS).tolist(), strict=True)),
            neighbours=explanation.neighbours,
            traces=[
                TracePrediction(locator=at, label=labels[row.argmax()], probability=round(row.max(), DIGITS))
                for at, row in zip(locators, shares, strict=True)
            ],
        )


def with_prediction(
    assessment: Assessment, study: StudyResult, samples: Sequence[Sample], models: Models
) -> Assessment:
    """Apply the trained model that was asked for, or else the first active one that fits the recording."""
    trained = [model for model in models if model.kind == TRAINED]
    asked = [model for model in trained if model.name == (study.options.model or "").partition(":")[0]]
    abstentions = []
    for model in asked or [model for model in trained if model.analysis == study.analysis]:
        reasons: Sequence[str | None] = [
            f"it is for the analysis {model.analysis}, and this is {study.analysis}"
        ]
        if model.analysis == study.analysis:
            predictor = Predictor.of(model)
            reasons = [mismatch(predictor.trained, sample) for sample in samples]
            if None in reasons:
                return _apply(predictor, assessment, study, samples, reasons)
        why = "; ".join(list(dict.fromkeys(filter(None, reasons)))[:3]) or "the recording gave no features"
        message = f"The model {model.full_name} abstains: {why}."
        abstentions.append(Notice(code="model-abstained", message=message))
    return assessment.model_copy(update={"findings": [*assessment.findings, *abstentions]})


def _apply(
    predictor: Predictor,
    assessment: Assessment,
    study: StudyResult,
    samples: Sequence[Sample],
    mismatches: Sequence[str | None],
) -> Assessment:
    model, trained = predictor.model, predictor.trained
    fitting = [sample for sample, reason in zip(samples, mismatches, strict=True) if reason is None]
    values = np.array([values_for(trained, sample) for sample in fitting])
    prediction = predictor.predict(values, [sample.locator for sample in fitting])
    objections = [doubt for sample in fitting for doubt in doubts(trained, sample, study.patient)]
    if not prediction.validated:
        objections.insert(0, "it is not validated")
    if prediction.label == trained.normal_label:
        # One eye's normal answer must not speak for the other eye, or for a trace that was not judged.
        if any(trace.label != prediction.label for trace in prediction.traces):
            objections.append("the traces do not all get that answer")
        if len(fitting) < len(samples):
            objections.append(f"it applies to only {len(fitting)} of the {len(samples)} traces")
    said = f"The model {model.full_name} predicts {prediction.label}"
    wanting = getattr(plan_of(model.analysis), "WANTS_MODEL", ())
    verdict, findings = assessment.verdict, assessment.findings
    if objections:
        message = f"{said}, which does not count towards the verdict: {'; '.join(dict.fromkeys(objections))}."
        findings = [*findings, Notice(code="prediction-not-counted", message=message)]
    else:
        open_to_model = any(finding.code in wanting for finding in findings)
        verdict = _settle(assessment, _as_verdict(prediction.label, trained), open_to_model)
        if verdict != assessment.verdict:
            message = f"{said}, and that sets the verdict. {_record(model, prediction.label)}"
            cause = Notice(code="model-verdict", message=message)
            findings = [cause, *(finding for finding in findings if finding.code not in wanting)]
    changes = {"verdict": verdict, "findings": findings, "models": [*assessment.models, model.ref]}
    return assessment.model_copy(update={**changes, "prediction": prediction})


def _record(model: StoredModel, label: str) -> str:
    """Validated means better than chance, which may still be poor: say how often this answer is wrong."""
    scores = Evaluation.model_validate(model.card["evaluation"]).labels
    wrong = 1 - next(score.specificity for score in scores if score.label == label)
    return f"In its evaluation it gave this answer to {wrong:.0%} of the patients who had another label."


def _as_verdict(label: str, trained: Trained) -> Verdict | None:
    """Labels such as `rest` and `flicker` say nothing of health, and give no verdict."""
    if label == trained.normal_label:
        return "normal"
    if label.casefold() == "borderline":
        return "borderline"
    return "abnormal" if trained.normal_label or label.casefold() == "abnormal" else None


def _settle(assessment: Assessment, predicted: Verdict | None, open_to_model: bool) -> Verdict:
    """A prediction may make a verdict graver, and never milder."""
    ruled = assessment.verdict
    if predicted is None or (assessment.urgent and predicted != "abnormal"):
        return ruled
    if ruled == "inconclusive":
        return predicted if open_to_model else ruled
    gravity: list[Verdict] = ["normal", "borderline", "abnormal"]
    return max(ruled, predicted, key=gravity.index)
