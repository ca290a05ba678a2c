# The pattern of disease that an eye's ERG suggests. A name that a site has added is shown as it is.

pattern = { $eye ->
    [right] A suggestion, not a diagnosis, for the right eye: { $pattern } ({ JOINED($signs, "; ") }).
    [left] A suggestion, not a diagnosis, for the left eye: { $pattern } ({ JOINED($signs, "; ") }).
   *[none] A suggestion, not a diagnosis: { $pattern } ({ JOINED($signs, "; ") }).
    }

name = { $name ->
    [inner-retina] inner retina pattern, as in night blindness or retinoschisis
    [rod-cone] rod-cone pattern
    [cone-rod] cone-rod pattern
    [cone] cone pattern
    [macula] dysfunction of the macula
    [ganglion-cells] dysfunction of the ganglion cells
   *[other] { $name }
    }

performance = not validated against diagnoses

sign =
    .low-ratio = the bright flash's b-wave is small beside its a-wave
    .a-reduced = the bright flash's a-wave is reduced
    .dim-flash-normal = the dim flash's response is of normal size
    .dark-reduced = dark-adapted responses are reduced
    .dark-normal = dark-adapted responses are of normal size
    .dark-worse = dark-adapted responses are worse than light-adapted ones
    .light-reduced = light-adapted responses are reduced
    .light-late = light-adapted responses are late
    .light-worse = light-adapted responses are worse than dark-adapted ones
    .p50-reduced = P50 is small
    .p50-late = P50 is late
    .p50-normal = P50 is preserved
    .n95-reduced = N95 is small
