## Checks

check-response = the response to the flicker
check-symmetry = the symmetry of the response

## Findings

on-mains = A response to the { $hz } Hz flicker cannot be told from mains hum; use another frequency.
no-response = No response to the { $hz } Hz flicker was detected in { $cycles ->
        [one] { $cycles } cycle
       *[other] { $cycles } cycles
    } (p = { FIGURES($p_value, 2) }; under { $level } is needed). That is no proof of absence: check the
    stimulus, the patient's gaze and the electrodes, or record for longer.
response = The EEG follows the { $hz } Hz flicker, at { FIXED($response_hz, 2) } Hz ({ $chance }): { $sizes }.
    .no-sizes = The EEG follows the { $hz } Hz flicker, at { FIXED($response_hz, 2) } Hz ({ $chance }).
    .together = The EEG follows the { $hz } Hz flicker, at { FIXED($response_hz, 2) } Hz ({ $chance }),
        on { $channels } taken together.
chance = p = { FIGURES($p_value, 2) }
    .under = p < { $p_value }
size = { FIXED($amplitude_uv, 1) } µV at { $channel }
asymmetry = The response at { $smaller } is { PERCENT($share) } smaller than at { $larger }.
    A poor contact does that too.
sides-not-compared = The two sides were not compared. That needs a channel over each, against like references.
    .too-small = The two sides were not compared: at { $channels } the response does not stand out from the
        background, so its size there is not known. A longer recording may show it.
no-model = A response alone does not show that vision is normal: there is no reference range for it,
    and no validated model settled this study. { make-ranges }
make-ranges = { $front ->
        [terminal] Fit ranges to healthy recordings with `evoka ranges`.
       *[other] An administrator can make ranges from the site's healthy recordings.
    }

## Warnings

stretch-limited = Only the first { $longest_s } of { FIXED($duration_s, 0) } s were looked at;
    choose the flicker's stretch by giving { OPTION("start") } and { OPTION("end") }.
marks-left-out = The longest steady run of stimulus marks was analysed; { $count ->
        [one] { $count } lies
       *[other] { $count } lie
    } outside it.
cycles-rejected = { $count } of { $total } cycles held a gap or an artefact and { $count ->
        [one] was
       *[other] were
    } left out.
few-cycles = Only { $count } cycles: a weak response can be missed, and the covariance is rough.
    Record { $enough } or more.
alpha-overlap = The stimulus lies in the alpha band, and in under { $shortest_s } s very steady alpha
    can pass for a response. Compare with a stretch at rest.
no-amplitudes = The unit of { $channels } is not known to be a voltage, so no amplitude is given;
    give { OPTION("unit") }.
line-everywhere = A steady rhythm at the flicker's frequency, or at a multiple, lies over the front of the head
    as well as the back. It was taken for interference, not for a response. Compare with a stretch at rest.
stand-in-channels = For want of a usable O1 and O2, the response is measured at { $channels }.
    The sides are not compared and no model applies; to have that, name a left and a right one in { OPTION("channels") }.
unlike-references = { $channels } have unlike references, so their amplitudes do not compare.
bipolar-montage = The montage is bipolar: { $channels } stand in for O1 and O2, inverted and usually smaller.
