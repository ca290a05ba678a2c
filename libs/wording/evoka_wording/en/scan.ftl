# Scans of recordings on paper.

no-grid = No grid was found, so the page was straightened by its traces, which is less exact.
scale-unconfirmed = The file says { FIXED($dpi, 0) } dpi, and no grid confirms it;
    if that is wrong, give { OPTION("dpi") }.
    .odd-pitch = At { FIXED($dpi, 0) } dpi the grid has the unusual pitch of { FIXED($pitch_mm, 2) } mm;
        check { OPTION("dpi") }.
scale-from-grid = The grid's squares were taken as { $square_mm } mm, which makes the scan { FIXED($dpi, 0) } dpi;
    if that is wrong, give { OPTION("dpi") }.

scan-confidence = Digitised from page { $page } of a scan; check the overlay picture.
    Confidence: { JOINED($shares, ", ") }.
channel-share = { $channel } { PERCENT($share) }
scan-doubtful = { COUNT($channels) ->
    [one] The trace of { $channels } is often tangled or broken, and may be misread.
   *[other] The traces of { SOME($channels, 8) } are often tangled or broken, and may be misread.
    }
    .stray-marks = { PERCENT($share) } of the page's marks belong to no channel; one may be missing.
scan-gaps = Unreadable, and left as gaps: { SOME($gaps, 8) }.
channel-gap = { $channel } { FIXED($lost_s, 2) } s

speed-assumed = Every time and frequency rests on an assumed { $mm_per_s } mm/s; give { OPTION("mm_per_s") }.
gain-assumed = Every amplitude rests on an assumed { $uv_per_mm } µV/mm; give { OPTION("uv_per_mm") }.
polarity-assumed = The traces were read as drawn, with up as positive. Clinical EEG is usually written
    negative up; for such paper set { OPTION("polarity") } to negative-up.
