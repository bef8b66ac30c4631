"""Priors as text: one row or one column of probabilities, perhaps titled, labelled or in brackets."""

import re
import warnings
from bisect import bisect_left
from contextlib import suppress
from pathlib import Path

import numpy as np

from presrbp.base.errors import UserError
from presrbp.codes.limits import check_size
from presrbp.codes.readers import cells, text
from presrbp.codes.readers.brackets import unbracketed
from presrbp.codes.readers.cells import LETTER, MISSING, Line, is_blank, is_series, number_in, split, trimmed

# Each is a probability only if its comma is a decimal mark, or reads the same either way.
_DECIMAL_COMMAS = re.compile(
    r"\s*+(?:(?:[01](?:,[0-9]++)?|[0-9]{1,3}(?:,[0-9]++)?(?:[eE]-[0-9]++|%))(?:\s++|$))++"
)
_NAME = re.compile(r"\s*+[^\W\d][\w ]{0,40}[:=]\s*+")
_PANDAS_FOOTER = re.compile(r"(Name: .*, )?dtype: float[0-9]+")
_LARGE_BYTES = 1 << 20
_PRIORS_COLUMN = re.compile(r"(?i)p|priors?|prob(s|ability|abilities)?|(error.?)?(rate|probability)")
_INDEX_COLUMN = re.compile(r"(?i)qubit|variable|bit|column|index|idx|id|")
_SEMICOLONS = "; with decimal commas, put semicolons between the cells"
_MOST_TITLE_LINES = 20
_SHAPE = "priors go all on one line or one on each, after a label at most"


def _value(cell: str) -> float | None:
    value = number_in(cell.removesuffix("%"))
    return value / 100 if value is not None and cell.endswith("%") else value


def _cells(line: Line) -> list[str]:
    name = _NAME.match(line.text)
    labels = [name[0].strip()] if name and not line.group else []
    return labels + trimmed(split(line.text[name.end() if name else 0 :])[1])[1]


def _is_labelled(row: list[str]) -> bool:
    return (
        len(row) > 1
        and bool(LETTER.match(row[0]))
        and _value(row[0]) is None
        and not MISSING.fullmatch(row[0])
    )


def _stem(label: str) -> str:
    return re.sub("[0-9]", "", label)


def _first_row(lines: list[Line], rows: list[list[str]]) -> int:
    """Skipping cannot pass unseen here: the number of priors is known, and is checked."""
    labelled = _is_labelled(rows[-1])
    for index, row in enumerate(rows[:-1]):
        numbers_columns = len(row) == len(rows[-1]) > 2 and index == len(rows) - 2 and is_series(row)
        heads_index = len(row) < len(rows[-1]) == 2 and row == ["0"] and lines[index].text[0] != "0"
        has_words = any(LETTER.match(cell) and _value(cell) is None for cell in row)
        has_words &= not MISSING.fullmatch(row[-1]) and row[0] not in ("0", "1")
        if numbers_columns or heads_index:
            continue
        alike = len(row) == len(rows[-1]) and _stem(row[0]) == _stem(rows[-1][0])
        if not has_words or (labelled and alike and _value(row[-1]) is not None):
            return index
    return len(rows) - 1


def _is_header(line: Line) -> bool:
    """Whether `line` names one column as the priors, beside others."""
    separator, names = split(line.text)
    named = separator != " " and sum(map(bool, names)) > 1 and not re.search("[0-9][.,][0-9]", line.text)
    return named and sum(bool(_PRIORS_COLUMN.fullmatch(name)) for name in names) == 1


def _named_column(path: Path, lines: list[Line]) -> tuple[int, list[list[str]]] | None:
    """Under such a header: the first row's place, and of each row its index and its prior."""
    above = lines[: min(_MOST_TITLE_LINES, len(lines) - 1)]
    if not (start := next((place for place, line in enumerate(above, 1) if _is_header(line)), 0)):
        return None
    separator, names = split(lines[start - 1].text)
    priors = [place for place, name in enumerate(names) if _PRIORS_COLUMN.fullmatch(name)]
    rows = [split(line.text)[1] for line in lines[start:]]
    for line, row in zip(lines[start:], rows, strict=True):
        if len(row) != len(names):
            problem = f"this line has {len(row)} cells, and the header {len(names)}"
            raise text.at(
                path, line.number, problem + _SEMICOLONS * (separator == "," and len(row) > len(names))
            )
    indices = [place for place, name in enumerate(names) if _INDEX_COLUMN.fullmatch(name) and rows[0][place]]
    # Under any name, a column that numbers the rows in another order may say whose priors these are.
    indices += [
        place
        for place in range(len(names))
        if place not in priors and cells.is_shuffled_series([row[place] for row in rows])
    ]
    return start, [[row[place] for place in indices[-1:] + priors] for row in rows]


def _has_decimal_commas(path: Path, lines: list[Line]) -> bool:
    if not all(_DECIMAL_COMMAS.fullmatch(line.text) for line in lines):
        return False
    if len(lines) == 1:
        return lines[0].text.strip() not in ("0,0", "0,1", "1,0", "1,1")
    labels, _, rests = zip(*(line.text.strip().partition(",") for line in lines), strict=True)
    if is_series(list(labels)) and None not in map(_value, rests):
        raise text.at(
            path, lines[0].number, "is this comma a decimal mark? Write a point, or the header qubit,p"
        )
    return True


def _entries(path: Path, lines: list[Line], rows: list[list[str]]) -> list[tuple[int, int, str]]:
    """Each prior's line, place in it, and text."""
    if len(rows) == 1:
        start = int(_is_labelled(rows[0]))
        return [(lines[0].number, place, cell) for place, cell in enumerate(rows[0][start:], start + 1)]
    width = len(rows[-1])
    for line, row in zip(lines, rows, strict=True):
        if len(row) != width or width > 2:
            cure = _SEMICOLONS * ("," in line.text and len(row) > 2)
            raise text.at(path, line.number, f"the cells of this line do not fit: {_SHAPE}{cure}")
    labels = [
        f"{value:.0f}" if (value := number_in(row[0])) is not None and value.is_integer() else row[0]
        for row in rows
    ]
    if width == 2 and not is_series(labels):
        wrong = bisect_left(range(len(labels)), True, key=lambda last: not is_series(labels[: last + 1]))
        problem = f"{text.quoted(labels[wrong])} is out of turn: {_SHAPE}, and labels count up from 0 or 1"
        raise text.at(path, lines[wrong].number, problem)
    return [(line.number, width, row[-1]) for line, row in zip(lines, rows, strict=True)]


def _probability(path: Path, number: int, place: int, cell: str) -> float:
    if (value := _value(cell)) is None:
        cure = _SEMICOLONS if re.fullmatch("0[0-9]+", cell) else ""
        raise text.at(path, number, f"cell {place} is {text.quoted(cell)}, not a number{cure}")
    if not 0 <= value <= 1:
        raise text.at(path, number, f"a prior is a probability from 0 to 1, not {value:g}")
    return value


def _miscount(path: Path, titles: list[Line], lines: list[Line], found: int, variables: int) -> UserError:
    problem = f"the priors have shape ({found},), but the code has {variables} variables"
    if found == variables + 1 and lines[0].text.strip() == "0":
        cure = "if this 0 is pandas' header, put a # before it, or save with header=False"
        return text.at(path, lines[0].number, f"{problem}; {cure}")
    if found < variables and titles and re.search("[0-9]", titles[-1].text):
        problem += f"; line {titles[-1].number}, {text.quoted(titles[-1].text)}, was taken for a title"
    elif found == variables - 1 and len(lines) == 1:
        if _is_labelled(row := _cells(lines[0])):
            problem += f"; {text.quoted(row[0])} on line {lines[0].number} was taken for a label"
        elif not all(split(lines[0].text)[1]):
            problem += f"; line {lines[0].number} has an empty cell"
    return UserError(f"{path}: {problem}")


def _plain_numbers(path: Path, variables: int | None) -> np.ndarray | None:
    """The quick way through a large file, if it holds the priors and nothing else."""
    with suppress(ValueError), warnings.catch_warnings(action="ignore"):
        values = np.loadtxt(path, ndmin=1, encoding="utf-8")
        if values.shape == (variables,) and ((values >= 0) & (values <= 1)).all():
            return values
    return None


def read_probabilities(path: Path, variables: int | None) -> np.ndarray:
    if path.stat().st_size > _LARGE_BYTES and (plain := _plain_numbers(path, variables)) is not None:
        return plain
    lines = []
    for line in unbracketed(path, cells.read_lines(path)):
        if not is_blank(line) and not _PANDAS_FOOTER.fullmatch(line.text):
            lines.append(line._replace(text=line.text.replace(" %", "%")) if "%" in line.text else line)
            check_size(str(path), len(lines))
    rows = [_cells(line) or [""] for line in lines]
    if not any(re.search("[0-9]", line.text) for line in lines):
        raise UserError(f"{path} holds no line of probabilities")
    named = _named_column(path, lines)
    start = named[0] if named else _first_row(lines, rows)
    titles, lines, rows = lines[:start], lines[start:], named[1] if named else rows[start:]
    if not named and _has_decimal_commas(path, lines):
        rows = [line.text.split() for line in lines]
    if len(rows) == 1 and titles and cells.is_shuffled_series(_cells(titles[-1])):
        raise text.at(
            path, titles[-1].number, "these names are out of order; priors go in the variables' order"
        )
    entries = _entries(path, lines, rows)
    values = np.array([_probability(path, *entry) for entry in entries])
    if titles and re.search("(?i)%|per ?cent", titles[-1].text) and "%" not in entries[0][2]:
        raise text.at(
            path, titles[-1].number, "if these are percentages, end each in %, or divide them by 100"
        )
    if variables is not None and len(values) != variables:
        raise _miscount(path, titles, lines, len(values), variables)
    return values
