## Seizures, periodic discharges and rhythmic delta

seizure-like = A seizure-like run { $course }. { onset }{ $evolves ->
        [yes] { " " }It evolves in { $changes }.
       *[no] { "" }
    }{ $cause ->
        [none] { "" }
       *[other] { " " }{ cause }
    }
    .more = The recording holds { $count ->
            [one] 1 more seizure-like run
           *[other] { $count } more seizure-like runs
        }.
rhythmic-run = Found { $count ->
        [one] 1 run that may be a seizure, a healthy rhythm or artefact; it
       *[other] { $count } runs that may be seizures, healthy rhythms or artefact; the first
    } { $course }.{ $cause ->
        [none] { "" }
       *[other] { " " }{ cause }
    } Read the trace there.
periodic-discharges = Periodic discharges at { FIXED($frequency_hz, 1) } Hz go on from { FIXED($start_s, 0) } s to
    { FIXED($end_s, 0) } s, largest in { SOME($channels, 6) }. { $side ->
        [left] They are lateralised to the left.
        [right] They are lateralised to the right.
        [both] They lie on both sides.
       *[none] Their side cannot be told.
    }{ $cause ->
        [none] { "" }
       *[other] { " " }{ cause }
    }{ $more ->
        [0] { "" }
        [one] { " " }There is 1 more such stretch.
       *[other] { " " }There are { $more } more such stretches.
    }
rhythmic-delta = Rhythmic delta at { FIXED($frequency_hz, 1) } Hz goes on from { FIXED($start_s, 0) } s to
    { FIXED($end_s, 0) } s, largest in { SOME($channels, 6) }. { $side ->
        [left] It is lateralised to the left.
        [right] It is lateralised to the right.
        [both] It lies on both sides.
       *[none] Its side cannot be told.
    }{ $cause ->
        [none] { "" }
       *[other] { " " }{ cause }
    }{ $more ->
        [0] { "" }
        [one] { " " }There is 1 more such stretch.
       *[other] { " " }There are { $more } more such stretches.
    }
spike-and-wave = Spike-and-wave at { FIXED($frequency_hz, 1) } Hz goes on from { FIXED($start_s, 0) } s to
    { FIXED($end_s, 0) } s, largest in { SOME($channels, 6) }.{ $cause ->
        [none] { "" }
       *[other] { " " }{ cause }
    }

## Parts of those

course = lasts from { FIXED($start_s, 0) } s to { FIXED($end_s, 0) } s, largest in { SOME($channels, 4) },
    at { $start_hz } Hz and then { $end_hz } Hz
onset = { $onset_side ->
        [left] { $onset_area ->
            [fronto-central] Its first seconds are left fronto-central.
            [temporal] Its first seconds are left temporal.
            [parieto-occipital] Its first seconds are left parieto-occipital.
           *[none] Its first seconds are on the left, in no one region.
        }
        [right] { $onset_area ->
            [fronto-central] Its first seconds are right fronto-central.
            [temporal] Its first seconds are right temporal.
            [parieto-occipital] Its first seconds are right parieto-occipital.
           *[none] Its first seconds are on the right, in no one region.
        }
        [both] Its first seconds show on both sides, so the side of onset cannot be told.
       *[none] Where it begins cannot be told.
    }
cause = { $cause ->
        [flashes] That was during flashes.
       *[overbreathing] That was during or just after overbreathing.
    }
