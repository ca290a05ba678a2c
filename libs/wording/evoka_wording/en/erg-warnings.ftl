# What is wrong with an ERG recording, as opposed to the eye. `$traces` is worded by erg-names.ftl.

no-flash-marker = The file does not say when the flash fell: times count from the trace's start, and any a-wave from the peak before it.
    If you know when it fell, give { OPTION("flash_at_ms") }.
clipping = The amplifier clipped, so amplitudes may be too small: { $traces }.
mains = Mains interference, which is not filtered out: { $traces }.
drift = The baseline drifts enough to change the amplitudes: { $traces }.
noise = Noise is large against the response: { $traces }.
no-response = No measurable response, so no markers are placed: { $traces }.
    .marked = No measurable response, so the markers placed by hand are not judged: { $traces }.
unknown-protocol = Drawn but not measured: { $traces }. If it is a standard ERG, give { OPTION("protocol") }.
not-measured = Too short or too disturbed to tell whether there is a response: { $traces }.
wave-not-found = A wave has no peak or trough where it is looked for, so it has no marker: { $traces }.
device-disagrees = The amplitude that the file lists is far from the trace's; check the markers: { $traces }.
sweeps-rejected = Sweeps with a blink or clipping are left out: { $traces }.
segments-missing = Scalogram lobes are merged or missing, and their numbers left unused: { $traces }.
correction-ignored = The corrected markers of { $locator } are not used: they must be that protocol's markers, on the trace and in order.
