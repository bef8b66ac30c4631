"""Lines of a text table, and their cells. No cell is dropped here, not even an empty one."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from presrbp.codes.limits import MAX_NODES
from presrbp.codes.readers import text

LONGEST_LINE = 4 * MAX_NODES
LETTER = re.compile(r"[^\W\d_]")
MISSING = re.compile(r"#.*|[+-]?(?:nan|inf|infinity|n/?a|null|none)", re.IGNORECASE)
_SEPARATORS = " \t,;|"

# No leading zeros: "01" is two bits run together or half of "0,01", and never the number 1.
_NUMBER = re.compile(r"[+-]?(?:(?:0|[1-9][0-9]*+)(?:[.,][0-9]*+)?|\.[0-9]++)(?:[eE][+-]?[0-9]++)?")
_WORDS = {"true": 1.0, "false": 0.0}
# A spreadsheet's #REF! is a cell, and so is a # that heads the row numbers. 5 % is a number.
_REMARK = re.compile(r"#(?!N/A|NV\b|[A-Z/0]{1,20}[!?]|[,;]|#{2,20}[,;\t])|//|^ *%|(?<=\s)%(?= *[^\W\d])")
_QUOTED = re.compile(r'"([^"]*)"')
_PADDING_TAB = re.compile(r"(?<=[,;])\t+")
_SERIES = re.compile(r"(\D*)([0-9]{1,9})(\D*)")


class Line(NamedTuple):
    number: int
    text: str
    """Without its remark. Blanks at its ends stay: they may be cells."""
    remark: str = ""
    group: int = 0
    """Counts the pairs of brackets that hold several rows. 0 outside them."""
    wrapped: bool = False
    """A single pair of brackets over several lines: one long row, or one row on each."""


def read_lines(path: Path) -> Iterator[Line]:
    for first, block in text.blocks(path, None, LONGEST_LINE):
        remarks = "#" in block or "%" in block or "//" in block
        for number, line in enumerate(block[:-1].split("\n"), first):
            if remarks and (mark := _REMARK.search(line)):
                yield Line(number, line[: mark.start()].rstrip(), line[mark.start() :])
            else:
                yield Line(number, line)


def is_blank(line: Line) -> bool:
    return not line.text.strip().strip(_SEPARATORS + '"')


def number_in(cell: str) -> float | None:
    return float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else _WORDS.get(cell.lower())


def _unquoted(quoted: re.Match[str]) -> str:
    """Quotes keep a number or a name in one cell. Around a whole row they mean nothing."""
    if _NUMBER.fullmatch(quoted[1].rstrip(" %")):
        return quoted[1].replace(",", ".")
    return re.sub(r"[\s,;|]", "_", quoted[1]) if LETTER.search(quoted[1]) else quoted[1]


def split(line: str) -> tuple[str, list[str]]:
    """The separator and the cells. Between semicolons or tabs, a comma is a decimal mark."""
    line = _PADDING_TAB.sub("", _QUOTED.sub(_unquoted, line) if '"' in line else line)
    separator = next((mark for mark in ";\t|," if mark in line), " ")
    if separator == " ":
        return separator, line.split()
    cells = [cell.strip() for cell in line.split(separator)]
    filled = list(filter(None, cells))
    if len(filled) == 1 and number_in(filled[0]) is None and len((inner := split(filled[0]))[1]) > 1:
        return inner  # The marks only indent or end a row that has another separator.
    if separator == "\t" and " " in line:
        cells = [part for cell in cells for part in ([cell] if LETTER.search(cell) else cell.split() or [""])]
    return separator, cells


def trimmed(cells: list[str]) -> tuple[int, list[str]]:
    """How many empty cells lead, and the cells from the first that is filled to the last."""
    start = next((index for index, cell in enumerate(cells) if cell), len(cells))
    end = next((index for index in range(len(cells), start, -1) if cells[index - 1]), start)
    return start, cells[start:end]


def is_series(cells: list[str]) -> bool:
    """Whether these count up from 0 or 1: 0 1 2, or q1 q2 q3."""
    first = _SERIES.fullmatch(cells[0]) if cells else None
    if not first or int(first[2]) > 1:
        return False
    return all(
        cell == f"{first[1]}{index:0{len(first[2])}}{first[3]}"
        for index, cell in enumerate(cells, int(first[2]))
    )


def is_shuffled_series(cells: list[str]) -> bool:
    """Whether these would count up in another order: q2 q0 q1."""
    return not is_series(cells) and is_series(sorted(cells, key=lambda cell: (len(cell), cell)))
