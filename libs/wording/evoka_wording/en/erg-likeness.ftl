# Whether an ERG trace has the healthy response's shape.

unlike-reference = { CAPITAL($trace) }: the shape is unlike the healthy reference, which leaves { PERCENT($q) } of it unexplained (the limit is { PERCENT($limit) }). Look at the trace: an artefact can do this too.
shape-not-compared = The shape could not be compared with the healthy reference, since the trace is shorter or is timed from another origin: { $traces }.

# This follows "Not assessed:".
check = likeness to a healthy reference
