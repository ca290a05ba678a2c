"""Fits SSVEP or synchrony ranges to the recordings that a labels file calls normal."""

from pathlib import Path

from evoka.erg_reference import healthy_rows
from evoka.labels import measure_rows
from evoka_classifier import builtin_models
from evoka_classifier.site_ranges import make_ranges
from evoka_common.contracts.model import StoredModel, check_name
from evoka_common.contracts.options import Options
from evoka_common.contracts.site_ranges import Healthy, RangesRequest
from evoka_common.errors import InputError


def eeg_ranges_from(labels: Path, options: Options, name: str) -> StoredModel:
    if options.analysis not in ("ssvep", "eeg-synchrony"):
        message = f"{options.analysis} takes no fitted ranges; give --analysis erg, ssvep or eeg-synchrony."
        raise InputError("bad-option", message)
    check_name(name, builtin_models())
    measured = measure_rows(healthy_rows(labels, options), options)
    healthy = [Healthy(row.patient, study) for row, study, _ in measured]
    try:
        return make_ranges(RangesRequest(name=name, analysis=options.analysis), healthy, None, ()).model
    except InputError as error:
        raise InputError(error.code, f"{labels}: {error.message}") from None
