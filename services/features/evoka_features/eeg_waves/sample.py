"""The recording's wave statistics as one row for `evoka train`. Its names do not depend on the montage."""

import hashlib
from collections.abc import Sequence

import numpy as np

from evoka_common.contracts.eeg_waves import BANDS, ENERGY_BANDS, RATE_HZ
from evoka_common.contracts.stages import Sample, Scope
from evoka_features.eeg_waves.leads import Lead
from evoka_features.eeg_waves.tally import SHAPE_FEATURES, Tally, quantile

LEAST_CLEAN_S = 2
CONFOUND = "power above 32 Hz"
# Nothing lies above 75 Hz in a recording sampled more slowly than this.
ABOVE_FROM_RATE_HZ = 160
RHYTHMS = ("delta", "theta", "alpha", "beta")


def training_samples(leads: Sequence[Lead], tallies: Sequence[Tally], device: str | None) -> list[Sample]:
    """Return no row for a recording that is nearly all artefact."""
    used = [
        pair for pair in zip(leads, tallies, strict=True) if pair[1].clean_steps >= LEAST_CLEAN_S * RATE_HZ
    ]
    used = [pair for pair in used if pair[0].on_scalp] or used
    if not used:
        return []
    fingerprint, rows = hashlib.sha256(), []
    for lead, _ in used:
        seconds = lead.signals.seconds[:]
        fingerprint.update(seconds["power"].tobytes())
        clean = seconds[lead.marks == 0] if (lead.marks == 0).any() else seconds
        powers = np.c_[clean["power"], clean["mains_power"], clean["above_power"]].astype(np.float64)
        logs = np.log10(powers + 1e-30)
        rows.append([*logs.mean(0), *logs.std(0)[:5], clean["rhythmicity"].mean(dtype=np.float64)])
    *levels, gamma, mains, above = np.mean(rows, axis=0)[:8]
    *swings, rhythmicity = np.mean(rows, axis=0)[8:]
    values = _wave_statistics([tally for _, tally in used])
    for band, level, swing in zip(ENERGY_BANDS, levels, swings, strict=False):
        values |= {f"{band}_log_power": level, f"{band}_power_swing": swing}
    values["rhythmicity"] = rhythmicity
    rate_hz = min(lead.channel.rate_hz for lead, _ in used)
    high = {"gamma": gamma, "mains": mains, "above_75_hz": above if rate_hz >= ABOVE_FROM_RATE_HZ else None}
    return [
        Sample(
            scope=Scope(device=device),
            rate_hz=rate_hz,
            fingerprint=fingerprint.hexdigest(),
            names=list(values),
            values=np.array(list(values.values()), np.float64),
            confounds={CONFOUND: high},
        )
    ]


def _wave_statistics(tallies: Sequence[Tally]) -> dict[str, float]:
    total = sum(tallies, Tally())
    heights, waves = total.heights.sum(0), total.waves.sum()
    low, median, high, top = np.log10([quantile(heights, share) for share in (0.1, 0.5, 0.9, 0.99)])
    values = {
        "waves_per_s": total.share(RATE_HZ * waves),
        "log_height": median,
        "height_spread": high - low,
        "height_tail": top - median,
        "pointed_share": total.pointed.sum() / waves,
    }
    values |= {
        f"mean_{name}": sums.sum() / waves for name, sums in zip(SHAPE_FEATURES, total.shapes, strict=True)
    }
    for band, steps in zip(ENERGY_BANDS[:-1], total.energy_steps, strict=False):
        values[f"{band}_energy_share"] = total.share(steps)
    for name in RHYTHMS:
        index = BANDS.index(name)
        shares = [tally.share(tally.heights[index].sum()) for tally in tallies]
        values[f"{name}_time_share"] = total.share(total.heights[index].sum())
        values[f"{name}_run_share"] = total.share(total.run_heights[index].sum())
        values[f"{name}_time_share_sd"] = np.std(shares) if len(shares) > 1 else np.nan
        values[f"{name}_relative_height"] = np.log10(quantile(total.heights[index])) - median
        values[f"{name}_sinusoidality"] = total.shapes[0, index] / (total.waves[index] or np.nan)
    return values
