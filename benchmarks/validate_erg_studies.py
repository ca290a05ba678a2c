"""The figures by study of docs/erg.md."""

from collections import Counter
from itertools import product

import numpy as np

from evoka_classifier import builtin_models
from evoka_classifier.verdict import verdict_of
from tests.support import erg_studies as studies
from tests.support.erg import changed
from tests.support.servers import DATA

PERG_FOLDS = 10
MACULAR = ("macular dystrophy", "stargardt")
OPTIC_NERVE = ("optic", "neuritis")


def show(what, counted):
    total = counted.total()
    normal, flagged = counted["normal"], studies.flagged(counted)
    print(
        f"{what}: of {total}, {normal} normal ({normal / total:.0%}), "
        f"{flagged} flagged ({flagged / total:.0%}), {counted['inconclusive']} inconclusive"
    )


def show_with_and_without_likeness(what, cases, model_for):
    found = [studies.judged(case, [model_for(case.person)]) for case in cases]
    show(what, Counter(assessment.verdict for assessment in found))
    others = ([answer for answer in one.coverage if answer.check != "likeness"] for one in found)
    show("  without likeness", Counter(map(verdict_of, others)))


def allowing(ratio, gap):
    (published,) = (model for model in builtin_models() if model.name == "ep1000-ranges")
    allowances = {"low_ratio": ratio, "asymmetry": {"flicker": gap}}
    return changed(published, parameters=published.parameters | allowances)


def chosen_without(healthy):
    """Return a function that gives the EP-1000's two allowances as the other healthy children choose them.

    They get the strictest setting among those that pass the most of them.
    """
    models = [allowing(ratio, gap) for ratio, gap in product((1.2, 1.1, 1.0), (0.4, 0.5, 0.6))]
    passed = [{c.person for c in healthy if studies.judged(c, [m]).verdict == "normal"} for m in models]
    return lambda person: models[int(np.argmax([len(people - {person}) for people in passed]))]


def workbook():
    healthy, ill = studies.children(DATA)
    chosen, fitted = chosen_without(healthy), studies.left_out_models(healthy)
    for name, cases in (("healthy", healthy), ("ill", ill)):
        show(f"Workbook, {name} children, built-in ranges", studies.verdicts(cases))
        show("  with the two allowances chosen on the other children", studies.verdicts(cases, chosen))
        show("  without the two allowances", studies.verdicts(cases, lambda _: allowing(1.2, 0.4)))
        show_with_and_without_likeness("  with ranges fitted to the other children", cases, fitted)


def second_peak(times_ms, samples_uv):
    """Add a wave at 50 ms, of 0.6 times the trace's height. It is too low to be taken for the b-wave."""
    return samples_uv + 0.6 * np.ptp(samples_uv) * np.exp(-(((times_ms - 50) / 6) ** 2))


def reteval():
    controls = studies.reteval_controls(DATA)
    model_for = studies.left_out_models(controls)
    for name, cases in (
        ("controls", controls),
        ("at 0.45 of the size and a fifth later", studies.reteval_controls(DATA, 0.45, 1.2)),
        ("at 0.45 of the size", studies.reteval_controls(DATA, 0.45)),
        ("a fifth later", studies.reteval_controls(DATA, 1, 1.2)),
        ("with a second peak", studies.reteval_controls(DATA, distort=second_peak)),
    ):
        show_with_and_without_likeness(f"RETeval, {name}", cases, model_for)


def perg():
    healthy, ill = studies.perg(DATA)
    model_for = studies.left_out_models(healthy, PERG_FOLDS)
    show_with_and_without_likeness("PERG-IOBA, healthy", healthy, model_for)
    show_with_and_without_likeness("PERG-IOBA, ill", ill, model_for)
    for title, words in (("macular dystrophies", MACULAR), ("optic nerve disease", OPTIC_NERVE)):
        cases = [case for case in ill if any(word in case.diagnosis.lower() for word in words)]
        named = Counter(
            " and ".join(sorted({h.suggestion for h in studies.judged(c, [model_for(c.person)]).hypotheses}))
            or "no pattern"
            for c in cases
        )
        print(f"PERG-IOBA, {len(cases)} with {title}: {dict(named)}")


if __name__ == "__main__":
    for part in (workbook, reteval, perg):
        part()
