"""Each channel's figures, and the dominant rhythm."""

from collections.abc import Iterable, Sequence

import numpy as np

from evoka_common.contracts.eeg_waves import ARTEFACTS, BANDS, RATE_HZ, Band, ChannelMeasurements, Rhythm
from evoka_common.scalp import position
from evoka_features.eeg_waves.leads import Lead
from evoka_features.eeg_waves.naming import ALPHA
from evoka_features.eeg_waves.tally import Tally, height_bins, quantile

# "The alpha rhythm's size" is that of its larger waves, where it is best developed.
ALPHA_SIZE_QUANTILE = 0.9


def alpha_size(tallies: Iterable[Tally], from_share: float) -> float:
    rhythms = [
        each.run_heights[ALPHA] for each in tallies if each.share(each.run_heights[ALPHA].sum()) >= from_share
    ]
    return max((quantile(heights, ALPHA_SIZE_QUANTILE) for heights in rhythms if heights.any()), default=0.0)


def summarise(lead: Lead, tally: Tally, high_uv: float) -> ChannelMeasurements:
    unit = 1.0 if lead.calibrated else np.nan
    run_steps = tally.run_heights.sum(1)
    artefacts = zip(ARTEFACTS[1:], tally.artefact_steps[1:], strict=True)
    return ChannelMeasurements(
        name=lead.channel.name,
        wave_count=len(lead.signals.waves),
        time_share=_by_band(tally.share(tally.heights.sum(1)), 6),
        electrode=lead.channel.electrode,
        reference=lead.channel.reference,
        on_scalp=lead.on_scalp,
        recorded_s=round(tally.artefact_steps.sum() / RATE_HZ, 2),
        clean_s=round(tally.clean_steps / RATE_HZ, 2),
        artefact_s={name: round(steps / RATE_HZ, 2) for name, steps in artefacts if steps},
        run_share=_by_band(tally.share(run_steps), 4),
        amplitude_uv=_by_band([unit * quantile(heights) for heights in tally.run_heights], 1),
        frequency_hz=_by_band(RATE_HZ * tally.run_waves / np.where(run_steps, run_steps, np.nan), 2),
        median_amplitude_uv=round(unit * quantile(tally.heights.sum(0)), 1),
        slow_share=round(tally.share(tally.slow_heights.sum()), 4),
        high_slow_share=round(unit * tally.share(tally.slow_heights[height_bins(high_uv) + 1 :].sum()), 4),
    )


def dominant_rhythm(leads: Sequence[Lead], tallies: Sequence[Tally], from_share: float) -> Rhythm | None:
    """Return None if no band's runs fill this share of the time."""
    most = max(tally.clean_steps for tally in tallies)
    usable = [
        pair
        for pair in zip(leads, tallies, strict=True)
        if pair[0].on_scalp and pair[1].clean_steps > most / 2
    ]
    occipital = [
        pair for pair in usable if pair[0].lies_at("O") or pair[0].channel.reference in ("O1", "O2", "Oz")
    ]
    chosen = occipital or [pair for pair in usable if pair[0].lies_at("PO", "P")] or usable
    total = sum((tally for _, tally in chosen), Tally())
    run_steps = total.run_heights.sum(1)
    band = int(run_steps.argmax())
    if not run_steps[band] or total.share(run_steps[band]) < from_share:
        return None
    sides = {-1: Tally(), 0: Tally(), 1: Tally()}
    for lead, tally in chosen:
        sides[int(np.sign((position(lead.channel.electrode or "") or (0, 0))[0]))] += tally
    left, right = (quantile(sides[side].heights[band]) for side in (-1, 1))
    calibrated = all(lead.calibrated for lead, _ in chosen)
    return Rhythm(
        band=BANDS[band],
        frequency_hz=round(RATE_HZ * total.run_waves[band] / run_steps[band], 2),
        amplitude_uv=round(quantile(total.run_heights[band]), 1) if calibrated else None,
        channels=[lead.channel.name for lead, _ in chosen],
        time_share=round(total.share(total.heights[band].sum()), 4),
        asymmetry=round((right - left) / max(left, right), 3),
    )


def _by_band(values: Iterable[float], digits: int) -> dict[Band, float | None]:
    return {band: round(float(value), digits) for band, value in zip(BANDS, values, strict=True)}
