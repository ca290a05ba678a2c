# Warnings on the card of fitted ERG ranges.

group = { $ages ->
    [child] { $step }, children
    [adult] { $step }, adults
   *[unknown] { $step }, age not given
    }
too-few-traces = { $group }: no range, since fewer than { $fewest } people's traces could be used.
few-patients = { $group }: only { $patients } patients, so the limits are wide and may miss disease. It takes { $establish } people to establish a range, { $transfer } to transfer another laboratory's and { $verify } to verify one.
left-out =
    .two-labels = Traces left out because they also have another label: { $count }.
    .unsound = Traces left out for a fault or for want of a measurable response: { $count }.
    .copies = Traces left out as copies of others: { $count }.
device-differs = { $group }: the device measures the { $measure } differently, so Evoka's own limits apply.
no-device = Some files name no device, and their ranges apply to any other file that names none.
