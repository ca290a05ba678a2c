"""A program that prints an xls, xlsb or ods workbook as JSON Lines: a sheet's name, then its rows.

A damaged file can make the library ask for any amount of memory, and abort. So it runs apart, with a ceiling.
"""

import json
import sys
from contextlib import suppress

MEMORY_BYTES = 2**31


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value).strip()


def main(path: str) -> None:
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    from python_calamine import CalamineWorkbook

    with open(path, "rb") as file:  # noqa: PTH123
        book = CalamineWorkbook.from_filelike(file)
    for name in book.sheet_names:
        print(json.dumps(name))
        for line, row in enumerate(book.get_sheet_by_name(name).to_python(skip_empty_area=False), 1):
            cells = [_text(value) for value in row]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                print(json.dumps([line, cells]))


if __name__ == "__main__":
    main(sys.argv[1])
