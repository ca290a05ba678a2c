not-assessed = Not assessed: { JOINED($checks, "; ") }.
title = { $check }: { $place }
check-at = { $check } ({ JOINED(SOME($places, 3), "; ") })

right-eye = right eye
left-eye = left eye
