"""What surrounds the entries of a dense matrix: titles, column names and row labels.

Each is left out only where it cannot be entries. What is in doubt stays in, and so is refused as a row.
"""

import re
from collections.abc import Iterator
from enum import Enum, auto
from itertools import chain, groupby, pairwise

from presrbp.codes.readers.cells import LETTER, MISSING, Line, is_blank, is_series, number_in, split, trimmed

_MOST_TITLE_LINES = 1000
_MOST_BITS_IN_A_TITLE = 7
# "Unnamed: 0" is pandas' name for a column, not a row's.
_NAMED = re.compile(r"\s*+(?!Unnamed:)([^\W\d][\w.()\[\]-]{0,30}(?: [\w-]{1,12}){0,2} *+[:=]) *+(?=\S)")
_WORD = re.compile(r"[^\s,;|\"'()\[\]{}=]+")
_SLIP = re.compile(f"[lIOo]|(?i:{MISSING.pattern})")
_RULE = re.compile(r"[ |:+]*+[-=_*~]{2}[-=_*~ |:+]*+")
_ROW_NUMBER = re.compile(r"([0-9]{1,9})([:)]?)")
_INDEX_NAME = re.compile(r"(?i)|#|id|idx|index|n[or]\.?|row|check|stabili[sz]er|detector|unnamed:.0")


def without_name(line: str) -> tuple[str, str]:
    """A name before a row, as in "Hz: 1100", and the rest."""
    named = _NAMED.match(line) if ":" in line or "=" in line else None
    # In "c1 1100 : 1", the row is before the colon.
    if not named or len(re.findall("[01]", named[1].partition(" ")[2])) > len(line) - named.end():
        return "", line
    return named[1], line[named.end() :]


def filled_cells(line: Line) -> list[str]:
    return trimmed(split(without_name(line.text)[1])[1])[1]


def _width(line: Line) -> int:
    cells = filled_cells(line) or [""]
    return max(sum(number_in(cell) is not None for cell in cells), len(cells[-1]) * cells[-1].isdigit(), 1)


def _bits_in(word: str) -> int:
    """How many entries `word` may be, a slip of the hand allowed."""
    if number_in(word) in (0, 1, -1) or _SLIP.fullmatch(word):
        return 1
    bits = word.count("0") + word.count("1")
    return bits if 3 * bits >= 2 * len(word) else 0


def _is_title(line: str, width: int) -> bool:
    """Words, with too few digits among them for half a row."""
    if not LETTER.search(line):
        return _RULE.fullmatch(line) is not None
    words = _WORD.findall(line)
    if len(words) == 1 and len(words[0]) == width and re.search("[01]", line):
        return False
    bits, numbers = sum(map(_bits_in, words)), sum(word.isdigit() for word in line.replace(",", " ").split())
    run = re.search(f"[01]{{{min(width, _MOST_BITS_IN_A_TITLE + 1)}}}", line)
    return 2 * bits < width and bits <= _MOST_BITS_IN_A_TITLE and numbers < width and not run


def _is_numbered_header(line: Line, below: Line) -> bool:
    """Whether `line` numbers the columns: 0 1 2, or q1 q2 q3, perhaps after a cell for the corner."""
    cells = filled_cells(line)
    names = cells if is_series(cells) else cells[1:]
    if not is_series(names) or (names is not cells and number_in(cells[0]) is not None):
        return False
    if not names[0].isdecimal():
        return len(names) > 1
    if int(names[-1]) > 1:
        return True
    # 0 1 is a row too, unless the numbers of rows stand to its left.
    corner = line.text[:1] in '\t ,;|"' if names is cells else bool(_INDEX_NAME.fullmatch(cells[0]))
    row = filled_cells(below)
    return corner and names[0] == "0" and len(row) == len(names) + 1 and row[0] != "1"


def split_head(lines: Iterator[Line]) -> tuple[list[Line], Iterator[Line]]:
    """The titles and column names, and the lines from the first row on."""
    head: list[Line] = []
    content: list[Line] = []
    plain: list[Line] = []
    for line in lines:
        head.append(line)
        if not is_blank(line):
            content.append(line)
            if all(cell.isdigit() or number_in(cell) is not None for cell in trimmed(split(line.text)[1])[1]):
                plain.append(line)
        if len(plain) == 2 or len(content) > _MOST_TITLE_LINES:
            break
    width = min(map(_width, plain or content[-1:]), default=1)
    rows = (
        line
        for line, below in pairwise([*content, Line(0, "")])
        if not _is_numbered_header(line, below) and not _is_title(line.text, width)
    )
    first = next(rows, None)
    start = head.index(first) if first else len(head)
    return head[:start], chain(head[start:], lines)


def _numbered_columns(line: Line) -> int:
    """The most words in a row that count up, as q0 q1 q2 do, wherever in the line they are."""

    def following(word: str) -> str | None:
        counted, numbers = re.subn("[0-9]{1,9}", lambda number: str(int(number[0]) + 1), word)
        return counted if numbers else None

    steps = (following(first) == second for first, second in pairwise(_WORD.findall(line.text)))
    return max((1 + len(list(run)) for counts, run in groupby(steps) if counts), default=0)


def header(head: list[Line]) -> Line | None:
    """The title that may name the columns: that which numbers the most, or else the last."""
    titles = [line for line in reversed(head) if not is_blank(line) and not _RULE.fullmatch(line.text)]
    return max(titles, key=_numbered_columns, default=None)


class FirstColumn(Enum):
    ENTRIES = auto()
    WORDS = auto()
    NUMBERS = auto()
    """Row numbers, for certain."""
    DOUBTFUL = auto()
    """Row numbers if they pass 1."""


def is_word_label(cell: str) -> bool:
    return bool(LETTER.match(cell)) and number_in(cell) is None and not _SLIP.fullmatch(cell.rstrip("01"))


def row_number(cell: str) -> int | None:
    match = _ROW_NUMBER.fullmatch(cell)
    return int(match[1]) if match else None


def first_column(header: Line | None, row: Line) -> FirstColumn:
    """What the first cell of each row is, by the first row and the line above it."""
    separator, padded = split(without_name(row.text)[1])
    offset, cells = trimmed(padded)
    header_separator, padded = split(header.text) if header else ("", [])
    header_offset, names = trimmed(padded)
    if len(cells) < 2 or (len(names) == len(cells) and is_series(names)):
        return FirstColumn.ENTRIES
    if is_word_label(cells[0]):
        return FirstColumn.WORDS
    if row_number(cells[0]) is not None and not cells[0].isdigit():
        return FirstColumn.NUMBERS
    if header is None:
        return FirstColumn.ENTRIES
    aligned = header_separator == separator and all(names)
    if aligned and len(names) == len(cells) - 1:  # No corner, or an empty one.
        if header_offset == offset + 1 or is_series(names):
            return FirstColumn.NUMBERS
        if header.text[0] in ' "' or separator != " ":
            return FirstColumn.DOUBTFUL
    if aligned and len(names) == len(cells):
        numbered = is_series(names[1:]) and names[1].isdigit()
        if numbered or (_INDEX_NAME.fullmatch(names[0]) and separator != " "):
            return FirstColumn.NUMBERS
    return FirstColumn.DOUBTFUL if _numbered_columns(header) == len(cells) - 1 else FirstColumn.ENTRIES
