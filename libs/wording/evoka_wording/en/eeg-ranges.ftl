# A site's ranges for the SSVEP and for synchrony.

## Checks

check-size = the size of the response
check-delta = delta synchrony
check-theta = theta synchrony
check-alpha = alpha synchrony
check-beta1 = beta1 synchrony
check-beta2 = beta2 synchrony

part = { $part ->
        [left-hemisphere] within the left hemisphere
        [right-hemisphere] within the right hemisphere
       *[between-hemispheres] between the hemispheres
    }
amplitude = amplitude at { $channel }
synchrony = { $band } synchrony { $part }
device = { $device ->
        [none] device not named
       *[other] { $device }
    }
ages = { $ages ->
        [child] children
        [adult] adults
       *[unknown] age not given
    }
source = { $people ->
        [none] { device }, { ages }, { $basis }
       *[other] { device }, { ages }, { $basis } from { $people } people
    }

## Findings

out-of-range = { $position ->
        [below] { CAPITAL($what) } is low: { numbers }.
       *[above] { CAPITAL($what) } is high: { numbers }.
    }
far-below-range = { CAPITAL($what) } is very low: { numbers }.
numbers = { $sized ->
        [yes] { FIGURES($value, 3) } µV, against a limit of { FIGURES($limit, 3) } µV
       *[no] r = { FIXED($value, 3) }, against a limit of { FIXED($limit, 3) }
    }
within-ranges = Values within the site's reference ranges: { $count } of { $total }.
smallest-passing = Against these limits a response passes down to { FIXED($percent, 0) }% of the usual healthy size,
    so a smaller loss than that is not ruled out.
rules-out-nothing = Synchrony within the ranges rules out no illness: such ranges have not been shown to tell ill
    people from healthy ones.
no-range = The site's ranges are not for this device, channel or reference, or leave these values out:
    { SOME($values, 3) }. { $front ->
        [terminal] Fit ranges to healthy recordings with `evoka ranges`.
       *[other] An administrator can make ranges from the site's healthy recordings.
    }
not-measured = These values could not be measured as their ranges were: { SOME($values, 3) }.
    The warnings say which electrode, band or unit is missing.
too-short-for-range = Under half as much EEG was analysed as the ranges were made from, so noise could decide
    these values: { SOME($values, 3) }. Record for longer.
age-decides = The answer depends on the age at the recording, which is not known: { SOME($values, 3) }.
    Give { OPTION("age") }.
age-assumed = The age is not known, so the limits for adults were used. Give { OPTION("age") } if the patient is a child.

## Warnings on the card

group = { $hz ->
        [none] { device }, { ages }
       *[other] { $hz } Hz, { device }, { ages }
    }
too-few-people = { CAPITAL($group) }: no range, since fewer than { $fewest } people could be used.
few-people = { CAPITAL($group) }: only { $people } people, so the limits are wide and can miss even a large change.
unusable = { $analysis ->
        [ssvep] Recordings left out because no response was detected: { $count }.
       *[other] Recordings left out for bridged electrodes: { $count }.
    }
no-device = Some files name no device, and their ranges apply to any other file that names none.
