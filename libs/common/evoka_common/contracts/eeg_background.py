"""The EEG's background as the bipolar montage shows it, which is the same under any reference."""

import numpy as np

SPECTRUM_HZ = np.arange(1, 65) / 2
SPECTRUM = np.dtype(
    [
        ("log_power", "f2", len(SPECTRUM_HZ)),  # to base 2, over the two seconds around this one
        ("above_power", "f4"),  # from there to 75 Hz
        ("mains_power", "f4"),
        ("range", "f4"),
    ]
)
