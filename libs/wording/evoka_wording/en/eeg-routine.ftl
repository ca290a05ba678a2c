## The stretches of a routine EEG

kind =
    .calibration = calibration
    .impedance-check = an impedance check
    .unplugged = a disconnection
    .overbreathing = overbreathing
    .flashes = flashes
    .drowsiness = drowsiness
    .sleep = sleep
mark-at = { $kind } at { FIXED($at_s, 0) } s
mark-not-borne-out = The file marks { SOME($marks, 4) }, but the signal there looks like EEG and was read as EEG.
