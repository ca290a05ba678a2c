## Single discharges

isolated-transients = Marked for reading: { $found }, largest in { SOME($channels, 6) }. Healthy people show as many
    that are no clearer, so the verdict does not rest on them.
discharges-provoked = { $count ->
        [one] 1 discharge was
       *[other] { $count } discharges were
    } provoked by { $kind }.
