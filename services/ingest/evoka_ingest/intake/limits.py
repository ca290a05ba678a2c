"""How much ingest takes on. For scale, 24 hours of 32 channels at 512 Hz are 1.4e9 samples."""

from evoka_common.errors import InputError

MAX_UNPACKED_BYTES = 64 * 2**30
MAX_PACKING_RATIO = 200
"""Recordings shrink 2 to 10 times. Far more is a decompression bomb, unless the result is small."""
ALWAYS_UNPACKED_BYTES = 2**28
MAX_ZIP_FILES = 100_000
MAX_ZIP_DEPTH = 2
MAX_CHANNELS = 2048
MAX_SAMPLES = 20 * 10**9
MAX_GAP_SAMPLES = 10**9
"""Gaps cost a file nothing, yet are stored and scanned like samples."""
MAX_RATE_HZ = 1e6
MIN_RATE_HZ = 1e-4
MAX_EVENTS = 200_000
MAX_TRACE_SAMPLES = 20 * 10**6
"""Of all the ERG traces and sweeps in one file, which are held in memory."""
MAX_WORKBOOK_CELLS = 20 * 10**6
MAX_LINE_CHARACTERS = 2**22
MAX_HEADER_BYTES = 2**25
MAX_MAGNITUDE = 1e30
"""No measurement is this large, and sums of its squares would overflow."""


def check_limit(count: float, limit: int, what: str, cure: str = "split it") -> None:
    if count > limit:
        raise InputError("too-large", f"it holds {count:,.0f} {what}, and the limit is {limit:,}; {cure}.")


def check_channel_count(count: int) -> None:
    check_limit(count, MAX_CHANNELS, "channels", "export fewer")


def checked_rate(rate_hz: float) -> float:
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        message = f"a sampling rate of {rate_hz:g} Hz cannot be right; check the file's times, or --rate."
        raise InputError("bad-rate", message)
    return float(rate_hz)
