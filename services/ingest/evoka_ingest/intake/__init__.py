"""Which files belong together, within what limits, and what a format's reader is given."""
