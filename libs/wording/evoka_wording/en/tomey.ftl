# The Tomey EP-1000's database.

encoding-guessed = The header says { $declared }, but the text looks like { $encoding } and was read as that;
    if names are garbled, give { OPTION("encoding") }.
learned-layout = Decoded with the learned layout { $name }, version { $version }; the maker publishes none.
    It does not tell which eye a channel is.
flat-channel = { COUNT($channels) ->
    [one] Channel { $channels } holds one value throughout and was left out as unused.
   *[other] Channels { SOME($channels, 16) } each hold one value throughout and were left out as unused.
    }
unusual-channel-count = { $count ->
    [one] The exam has 1 channel where most have { $usual }.
   *[other] The exam has { $count } channels where most have { $usual }.
    }
protocol-from-name = { $count ->
    [one] The trace of programme '{ $programme }' was taken as protocol { $protocol }.
   *[other] The { $count } traces of programme '{ $programme }' were taken as protocol { $protocol }.
    } If that is wrong, give { OPTION("protocol") }.
    .unnamed = The programme has no name, so the protocol is unknown; give { OPTION("protocol") }.

exams-not-assessed = Not assessed, as only ERGs are read: this patient's { SOME($exams, 12) }.
exam = exam { $number } ({ $type })
    .untyped = exam { $number } (no type)
