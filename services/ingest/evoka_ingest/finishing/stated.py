"""What the options state about ERG traces: where the flash falls, and which eye each channel is."""

import re
from collections.abc import Sequence

from evoka_common.contracts.base import Notice
from evoka_common.contracts.options import Options
from evoka_common.contracts.recording import Recording, Trace
from evoka_common.errors import InputError
from evoka_wording import notice

PERIODIC = ("flicker", "pattern")
EP1000_LOCATOR = re.compile(r"exam \d+ channel (\d+)")


def with_stated_flash(recording: Recording, options: Options) -> Recording:
    """Count the times of unmarked traces from the stated flash. A marker in the file stands."""
    flash_ms = options.flash_at_ms
    if flash_ms is None:
        return recording
    traces, warnings = [], {}
    for trace in recording.traces:
        stated = trace
        if trace.time_origin == "flash":
            if abs(trace.start_ms + flash_ms) > 1000 / trace.rate_hz:
                warnings["marked"] = notice("finishing.option-ignored.flash")
        elif flash_ms and trace.protocol in PERIODIC and trace.protocol != options.protocol:
            warnings["periodic"] = notice("finishing.option-ignored.flash-periodic")
        elif flash_ms >= (length_ms := 1000 * (len(trace.samples_uv) - 1) / trace.rate_hz):
            message = (
                f"trace {trace.locator} lasts {length_ms:g} ms, so no flash falls {flash_ms:g} ms into it; "
                "change --flash-at-ms."
            )
            raise InputError("bad-option", message)
        else:
            stated = trace.model_copy(update={"time_origin": "flash", "start_ms": 0.0 - flash_ms})
        traces.append(stated)
    return _changed(recording, traces, list(warnings.values()))


def with_stated_eyes(recording: Recording, options: Options) -> Recording:
    """Give each trace its stated eye. An eye that the file names stands."""
    eyes = options.eyes
    if not eyes or not recording.traces:
        return recording
    # An EP-1000's flat channel is left out, which must not hand its eye to the next one.
    numbered = [EP1000_LOCATOR.fullmatch(trace.locator) for trace in recording.traces]
    places = [int(found[1]) - 1 if found else index for index, found in enumerate(numbered)]
    count = max(places) + 1
    if len(eyes) == 1:
        places = [0] * len(places)
    elif count > len(eyes) or (count < len(eyes) and not all(numbered)):
        message = f"--eyes names {len(eyes)} for {count} traces; name one eye for each, or one for them all."
        raise InputError("bad-option", message)
    stated = list(zip(recording.traces, (eyes[place] for place in places), strict=True))
    others = [trace.locator for trace, eye in stated if trace.eye not in (None, eye)]
    warnings = [notice("finishing.option-ignored.eyes", locators=others)] if others else []
    return _changed(
        recording, [trace.model_copy(update={"eye": trace.eye or eye}) for trace, eye in stated], warnings
    )


def _changed(recording: Recording, traces: list[Trace], warnings: Sequence[Notice]) -> Recording:
    return recording.model_copy(update={"traces": traces, "warnings": [*recording.warnings, *warnings]})
