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
span = { FIXED($start_s, 0) } to { FIXED($end_s, 0) } s
when = { FIXED($seconds, 0) } s ({ JOINED($times, ", ") }{ $more ->
        [0] { "" }
       *[other] , and { $more } more
    })
calibration = Calibration takes up { $when }, which is not EEG and was not read.
impedance-check = An impedance check takes up { $when }, which is not EEG and was not read.
unplugged = The electrodes were unplugged, or the file is padded, for { $when }, which was not read.
    The result holds only for the rest.
drowsiness = { $marked ->
        [yes] The file marks drowsiness
       *[no] The signal suggests drowsiness
    } for { $when }, which is left out of the waking background.
sleep = { $marked ->
        [yes] The file marks sleep
       *[no] Spindles suggest sleep
    } for { $when }, which is left out of the waking background.
overbreathing = Overbreathing (hyperventilation) and the minute after it take up { $when }, which is left out of the
    background.{ $assumed ->
        [yes] { " " }Its end is not marked, so the usual length was taken.
       *[no] { "" }
    } { $response }
flashes = Flashes (photic stimulation) take up { $when }, which is left out of the background.{ $assumed ->
        [yes] { " " }Where a train's end is not marked, the usual length was taken.
       *[no] { "" }
    } { $response }
response =
    .build-up = Slow waves build up to { FIXED($ratio, 1) } times their size at rest, most in { $channel }.
    .no-build-up = Slow waves do not build up.
    .driving = There is photic driving at { $rates_hz } Hz: the back of the head follows the flashes.
    .no-driving = No photic driving was found, which is also common in health.
    .unmeasured = The response could not be measured.
asymmetry = Photic driving is { PERCENT($value) } smaller on the { $side ->
        [left] left than on the right
       *[right] right than on the left
    }.
