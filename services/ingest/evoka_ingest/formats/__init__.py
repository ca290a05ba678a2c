"""One module or package per file format, with all of its parts.

Each has `recognises(reading) -> bool`, which goes by content, and `read(reading)`, which yields a
`Recording` or `Refusal` per examination or raises `InputError`. The file's name is put before a raised
message. A module with `FALLBACK = True` is asked last.
"""
