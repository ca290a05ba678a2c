## Checks

check-electrodes = regional synchrony
check-separate = whether each electrode has a signal of its own

region = { $region ->
        [left-frontal] left frontal
        [right-frontal] right frontal
        [left-central] left central
        [right-central] right central
        [left-occipital] left occipital
       *[right-occipital] right occipital
    }
band = { $band ->
        [delta] delta
        [theta] theta
        [alpha] alpha
        [beta1] beta1
       *[beta2] beta2
    }

## Findings

synchrony = Over { FIXED($analysed_s, 0) } s at { $electrodes } electrodes, the pairs in significant
    synchrony are: { JOINED($shares, ", ") }. Chance gives { PERCENT($level) }.
share = { band } { PERCENT($share) }
bridged-electrodes = These pairs carry almost the same signal: { SOME($pairs, 7) }.
    Check for a gel bridge or a faulty reference, and record again.
region-unseen = Fewer than two usable electrodes lie in these regions: { $regions }.
    Check the electrodes and record again.
no-model = Synchrony has no reference range, and no validated model settled this study, so these values
    are neither normal nor abnormal. { make-ranges }
make-ranges = { $front ->
        [terminal] Fit ranges to healthy recordings with `evoka ranges`.
       *[other] An administrator can make ranges from the site's healthy recordings.
    }

## Warnings

missing-electrodes = Missing, so in no pair: { JOINED($electrodes, ", ") }.
unusable-electrodes = Left out as flat, noisy, or at another rate or reference: { JOINED($electrodes, ", ") }.
two-references = Each side has its own ear as reference, which favours synchrony within a hemisphere.
band-above-rate = A sampling rate of { $rate_hz } Hz is too low for { $bands }.
time-left-out = { FIXED($lost_s, 0) } of { FIXED($duration_s, 0) } s were left out for artefacts, gaps or flat signal.
short-recording = Only { FIXED($analysed_s, 0) } s were analysed, so the values are rough; a minute is usual.
