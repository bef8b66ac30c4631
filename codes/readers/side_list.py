"""The file of `--sides`: a whole number for each detector, in their order."""

import re
from pathlib import Path

from presrbp.codes.readers import text

_NUMBER = re.compile(r"[+-]?[0-9]{1,15}(\.0*)?|[+-]?[0-9](\.[0-9]{1,30})?[eE]\+?[0-9]{1,2}")
_SEPARATORS = re.compile(r"""[\s,;"'\[\]]+""")
_EXCEL_SEPARATOR = re.compile(r"sep=.?")
_COMMENT = re.compile(r"()#(?!N/A|[A-Z/0]+[!?]).*")
"""A spreadsheet's #N/A and #REF! are no comments."""


def read_sides(path: Path) -> list[float]:
    """In a row, a column, a line for each round, or a JSON list. `side_numbers` judges the count."""
    numbers: list[float] = []
    for number, line in text.lines(path, _COMMENT):
        for cell in () if _EXCEL_SEPARATOR.fullmatch(line) else filter(None, _SEPARATORS.split(line)):
            if not _NUMBER.fullmatch(cell):
                raise text.at(
                    path, number, f"{text.quoted(cell)} is no side; give whole numbers, as in '0 0 1 1'"
                )
            numbers.append(float(cell))
    return numbers
