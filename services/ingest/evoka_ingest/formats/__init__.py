"""One module or package per file format, with all of its parts.

`evoka_ingest.intake.format_table` lists them, and says what each defines.
"""
