# Warnings on the card of fitted ERG ranges.

group = { $ages ->
    [child] { $step }, children
    [adult] { $step }, adults
   *[unknown] { $step }, age not given
    }
too-few-traces = { $group }: no range, since fewer than { $fewest } traces could be used.
few-patients = { $patients ->
    [one] { $group }: only one patient, so the limits are rough.
   *[other] { $group }: only { $patients } patients, so the limits are rough.
    }
device-differs = { $group }: the device measures the { $measure } differently, so Evoka's own limits apply.
no-device = Some files name no device, and their ranges apply to any other file that names none.
