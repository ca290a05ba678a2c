"""What overbreathing and flashes brought about."""

from collections.abc import Iterator, Sequence

import numpy as np

from evoka_common.contracts.eeg_background import SPECTRUM_HZ, Ends, Response
from evoka_common.contracts.eeg_stretches import Stretch, seconds_in
from evoka_features.eeg_waves.posterior import posterior_of
from evoka_features.eeg_waves.powers import TINY, band_powers, usual_spectrum
from evoka_features.eeg_waves.slow_waves import SLOW_FROM_HZ, Sighted, shares_within
from evoka_features.eeg_waves.views import Mask, View, twins_of

# Evoka's working limits. Driving raises the power at the rate of flashing, or at twice it, this many times
# over that at rest, and over that of the frequencies 2 Hz to either side.
DRIVING_RATIO, DRIVING_REACH = 4.0, 4
LEAST_CLEAN_S = 3
# The build-up is taken at this quantile of the overbreathing's seconds, and compared with the same at rest.
HEIGHT_QUANTILE = 0.85


def measure_responses(
    montage: Sequence[View],
    stretches: Sequence[Stretch],
    one_sided: dict[Ends, Sighted],
    at_rest: Mask,
    origin_s: float,
) -> Iterator[Response]:
    for kind in ("overbreathing", "flashes"):
        during = seconds_in(stretches, [kind], len(at_rest), origin_s)
        if not during.any():
            continue
        clean_s = float(np.median([(view.clean() & during).sum() for view in montage]))
        response = Response(kind=kind, clean_s=clean_s, one_sided=shares_within(one_sided, during))
        if kind == "overbreathing":
            ratio, ends = max(_build_ups(montage, during, at_rest), default=(None, None))
            yield response.model_copy(update={"slow_ratio": ratio, "slow_channel": ends})
        else:
            tried, rates, asymmetry = _driving(montage, stretches, at_rest, origin_s)
            driving = {"rates_tried": tried, "driven_hz": rates, "driving_asymmetry": asymmetry}
            yield response.model_copy(update=driving)


def _build_ups(montage: Sequence[View], during: Mask, at_rest: Mask) -> Iterator[tuple[float, Ends]]:
    for view in montage:
        (slow,), clean = band_powers(view.survey, (SLOW_FROM_HZ, 8)), view.clean()
        if min((clean & during).sum(), (clean & at_rest).sum()) >= LEAST_CLEAN_S:
            high, usual = (np.quantile(slow[clean & each], HEIGHT_QUANTILE) for each in (during, at_rest))
            yield round(float(high / (usual + TINY)) ** 0.5, 1), view.ends


def _driving(
    montage: Sequence[View], stretches: Sequence[Stretch], at_rest: Mask, origin_s: float
) -> tuple[int, list[float], float | None]:
    twins = twins_of(posterior_of(montage))
    rates = sorted({each.flash_hz for each in stretches if each.flash_hz})
    resting = _sides(twins, at_rest)
    tried, driven, sizes = 0, [], np.zeros(2)
    for rate_hz in rates:
        trains = [each for each in stretches if each.flash_hz == rate_hz]
        flashed = _sides(twins, seconds_in(trains, ["flashes"], len(at_rest), origin_s))
        if flashed is None or resting is None:
            continue
        tried += 1
        power, usual = flashed.max(0), resting.max(0)
        for at in (round(2 * multiple * rate_hz) - 1 for multiple in (1, 2)):
            if at >= len(SPECTRUM_HZ):
                continue
            beside = power.take([at - DRIVING_REACH, at + DRIVING_REACH], mode="clip").min()
            if power[at] >= DRIVING_RATIO * max(usual[at], beside):
                driven.append(rate_hz)
                sizes += flashed[:, at]
                break
    left, right = np.sqrt(sizes)
    return tried, driven, round(float((right - left) / max(left, right)), 2) if driven else None


def _sides(twins: Sequence[tuple[View, View]], chosen: Mask) -> np.ndarray | None:
    """Return the spectrum on the left and on the right, or None if too little is clean."""
    spectra = [
        [usual_spectrum(view.survey, clean) for view in pair]
        for pair in twins
        if (clean := chosen & pair[0].clean() & pair[1].clean()).sum() >= LEAST_CLEAN_S
    ]
    return np.asarray(np.mean(spectra, axis=0)) if spectra else None
