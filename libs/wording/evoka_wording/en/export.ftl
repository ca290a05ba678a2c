# What is lost when a recording is converted.

renamed = EDF labels are 16 ASCII characters: { SOME($changes, 8) }.
renaming = { $name } as { $label }
padded = { $count ->
    [one] EDF has no blank samples: 1 that a record lacked repeats the one before.
   *[other] EDF has no blank samples: { $count } that records lacked repeat the one before.
    }
traces-as-channels = EDF holds the traces as channels, without their protocols, sweeps and markers.
resampled = { SOME($channels, 8) } resampled to { $rate_hz } Hz to share the time column; EDF keeps each rate.
events-dropped = { $count ->
    [one] CSV has no place for the event; EDF keeps it.
   *[other] CSV has no place for the { $count } events; EDF keeps them.
    }
