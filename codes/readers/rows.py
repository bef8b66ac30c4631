"""The rows of one dense matrix. Every cell is an entry, a label, or padding that cannot stand for 0."""

import re
import warnings
from array import array
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy import sparse

from presrbp.base.errors import InputWarning, UserError
from presrbp.codes.limits import check_size
from presrbp.codes.readers import margins, text
from presrbp.codes.readers.cells import (
    MISSING,
    Line,
    is_series,
    is_shuffled_series,
    number_in,
    split,
    trimmed,
)
from presrbp.codes.readers.margins import FirstColumn

OTHER_FORMAT = "for another format, give --code-format"
_NO_ROW = "a line that is no row needs a # before it"
_WRITE_ZEROS = "write 0 in every empty cell"


def _digits(line: str) -> np.ndarray | None:
    """The quick way: a line of single digits 0 and 1, run together or one separator apart."""
    separator = line[1:2]
    if separator in " ,;\t" and len(line) % 2 and line[1::2].count(separator or " ") == len(line) // 2:
        line = line[::2]
    bits = np.frombuffer(line.encode(errors="replace"), np.uint8) - ord("0")
    return bits if len(bits) and bits.max() <= 1 else None


class Rows:
    """Takes the lines from the first row on. `head` has the lines above it."""

    def __init__(self, path: Path, head: list[Line], first: Line) -> None:
        self._path, self._first = path, first
        self._header = margins.header(head)
        self._first_column = margins.first_column(self._header, first)
        self._labels: list[tuple[int, str]] = []
        self._columns, self._ends = array("i"), array("q", [0])
        self._width = self._offset = 0
        self._layout: list[int] | None = None
        self._gap: int | None = None
        """The first line with a blank that would be a 0, if the file wrote none."""

    def _fault(self, line: Line, problem: str) -> UserError:
        return text.at(self._path, line.number, problem)

    @property
    def _has_zero(self) -> bool:
        return self._ends[-1] < self._width * (len(self._ends) - 1)

    def add_blank(self, line: Line) -> None:
        if self._gap is None and line.text.strip(" "):
            self._gap = line.number

    def add(self, line: Line) -> None:
        if line.wrapped:
            raise self._fault(line, "is this one long row, or a row on each line? End each row with ; or ]")
        plain = self._has_zero and self._first_column is FirstColumn.ENTRIES and not self._offset
        row = _digits(line.text) if plain else None
        row = self._entries(line) if row is None else row
        if self._width and len(row) != self._width:
            lost = (
                "; a spreadsheet drops leading zeros" if line.text.isdigit() and line.text[0] == "1" else ""
            )
            problem = f"this row has {len(row)} entries, but the first has {self._width}"
            raise self._fault(line, f"{problem} (line {self._first.number}){lost}")
        self._width, support = len(row), np.flatnonzero(row)
        check_size(str(self._path), len(self._ends), self._width, self._ends[-1] + len(support))
        self._columns.frombytes(support.astype(np.intc).tobytes())
        self._ends.append(len(self._columns))

    def _entries(self, line: Line) -> np.ndarray:
        content = margins.without_name(line.text)[1]
        separator, padded = split(content)
        offset, cells = trimmed(padded)
        if line is self._first:
            self._offset = offset
            self._check_header(cells, len(padded))
        if offset != self._offset:
            where = line if offset > self._offset else self._first
            raise self._fault(
                where, f"cell {min(offset, self._offset) + 1} is '', not a number; {_WRITE_ZEROS}"
            )
        if self._gap is None and not self._has_zero:
            layout = [word.start() for word in re.finditer(r"\S+", content)] if separator == " " else []
            self._layout = layout if self._layout is None else self._layout
            if not all(padded) or (layout != self._layout and not self._labels):
                self._gap = line.number
        if self._first_column is not FirstColumn.ENTRIES and cells:
            self._labels.append((line.number, cells[0]))
            offset, cells = offset + 1, cells[1:]
        if len(cells) == 1 and cells[0].isdigit() and (bits := _digits(cells[0])) is not None:
            return bits
        return self._numbers(line, cells, offset)

    def _numbers(self, line: Line, cells: list[str], offset: int) -> np.ndarray:
        values = {cell: number_in(cell) for cell in set(cells)}
        if cells and all(value in (0, 1, -1) for value in values.values()):
            return np.fromiter(map(values.__getitem__, cells), np.int8, len(cells))
        column = next((index for index, cell in enumerate(cells) if values[cell] not in (0, 1, -1)), None)
        if column is None:
            raise self._fault(line, f"this row has a label and no entries; {_NO_ROW}")
        cell, place = cells[column], f"cell {offset + column + 1} is"
        if column == 0 and len(cells) > 1 and re.fullmatch("[01]{2,}", cell) and not cells[1].isdigit():
            problem = f"{text.quoted(cells[1])} follows the row {text.quoted(cell)}"
            raise self._fault(line, f"{problem}; put a # before a remark")
        if (value := values[cell]) is not None:
            counts = column == 0 and value in (len(self._ends) - 1, len(self._ends))
            cure = "row numbers need a header with an empty first cell; " * counts + OTHER_FORMAT
            raise self._fault(line, f"{place} {value:g}, but a dense matrix holds only 0 and 1; {cure}")
        if not cell:
            cure = _WRITE_ZEROS
        elif MISSING.fullmatch(cell):
            cure = "write 0 or 1 there"
        elif re.fullmatch("00+|[0-9]+ +[0-9]+", cell) and "," in line.text:
            cure = "with decimal commas, put semicolons between the cells"
        else:
            cure = _NO_ROW
        raise self._fault(line, f"{place} {text.quoted(cell)}, not a number; {cure}")

    def _check_header(self, cells: list[str], padded: int) -> None:
        """Names of columns that the first row does not fill."""
        if self._header is None:
            return
        separator, names = split(self._header.text)
        named = trimmed(names)[1]
        if separator != " " and all(named) and len(cells) < len(named) <= padded:
            place = 1 if self._offset else len(cells) + 1
            raise self._fault(self._first, f"cell {place} is '', not a number; {_WRITE_ZEROS}")
        if is_shuffled_series([name for name in named if re.search("[0-9]", name)]):
            note = f"{self._path}: the columns' names are out of order; variables are numbered by position"
            warnings.warn(note, InputWarning, stacklevel=1)
        labelled = self._first_column is not FirstColumn.ENTRIES
        counted = named if is_series(named) else named[1:]
        joined = len(cells) == labelled + 1 and len(cells[-1]) == len(counted)
        columns = len(cells) - labelled
        if is_series(counted) and counted[0].isdigit() and not joined and len(counted) not in (1, columns):
            raise self._fault(
                self._header, f"this line numbers {len(counted)} columns, but a row has {columns}"
            )

    def _check_labels(self) -> None:
        labels = [label for _, label in self._labels]
        if self._first_column is FirstColumn.WORDS:
            if not all(map(margins.is_word_label, labels)) and number_in(labels[-1]) in (0, 1):
                raise self._fault(
                    self._first, f"cell 1 is {text.quoted(labels[0])}, not a number; label every row, or none"
                )
            seen = set()
            for number, label in self._labels:
                if label in seen or not margins.is_word_label(label):
                    problem = f"{text.quoted(label)} is no entry or no label; give each row its own, or none"
                    raise text.at(self._path, number, problem)
                seen.add(label)
            # In "row 1 1 0", the first 1 may belong to the label.
            certain = len(labels) > 1 or labels[0][-1].isdigit() or split(self._first.text)[0] != " "
        else:
            numbers = [-1, *(margins.row_number(label) for label in labels)]
            for (line, label), (before, after) in zip(self._labels, pairwise(numbers), strict=True):
                if after is None or before is None or after <= before:
                    problem = (
                        f"the first column seems to number the rows, but {text.quoted(label)} is out of turn"
                    )
                    raise text.at(self._path, line, f"{problem}; name every column, or remove the header")
            certain = self._first_column is FirstColumn.NUMBERS or (numbers[-1] or 0) > 1
        if not certain:
            problem = "cannot tell the rows' labels from their entries; remove the labels, or the header"
            raise self._fault(self._first, problem)

    def matrix(self) -> sparse.csr_array:
        if self._labels:
            self._check_labels()
        if self._gap is not None and not self._has_zero:
            problem = f"the matrix has blanks and no 0, so they may stand for zeros; {_WRITE_ZEROS}"
            raise text.at(self._path, self._gap, f"{problem}, or remove the blanks")
        parts = np.ones(self._ends[-1], np.uint8), np.array(self._columns), np.array(self._ends, np.int32)
        return sparse.csr_array(parts, shape=(len(self._ends) - 1, self._width))
