"""Arrays as NumPy, Python, Sage and MATLAB print them, turned into a row on each line."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from presrbp.codes.readers import text
from presrbp.codes.readers.cells import Line

# The first number is an entry or a probability, which that of a title such as [[7,1,3]] is not.
_OPENING = re.compile(
    r"\s*+([^\W\d][\w ]{0,40}[:=])?\s*+(?:[\w.]{1,40}\(\s*+)?"
    r"(?=\[[\[\s]*+(?:$|[+-]?(?:[01](?![0-9])|[0-9]?\.|[0-9]e-)|(?i:true|false|nan)))"
)
_CLOSING = re.compile(r"(?:[\s,;)]|(?:dtype|order)=[\w.'\"]++|shape=\([0-9, ]*+\))*+")
_SCALAR = re.compile(r"\bnp\.\w{1,10}\(([\w.+-]{1,40})\)")
"""How NumPy 2 prints a number in a list."""
_PART = re.compile(r"[\[\];]|[^\[\];]+")


class _Array:
    """One outermost pair of brackets."""

    def __init__(self, path: Path, opening: Line, label: str) -> None:
        self._path, self._label = path, label
        self.first_line = self._row_line = opening.number
        self.depth = 0
        self._pieces: list[str] = []
        self._has_rows = self._wrapped = self._row_on_each_line = False

    def _end_row(self) -> Iterator[Line]:
        if self._pieces:
            row = self._label + " ".join(self._pieces).removesuffix(",")
            yield Line(self._row_line, row, "", self.first_line * self._has_rows, self._wrapped)
            self._label, self._pieces, self._wrapped = "", [], False

    def _add(self, number: int, entries: str) -> None:
        if "..." in entries:
            problem = "the printout leaves entries out, as '...'; save the array with numpy.savetxt"
            raise text.at(self._path, number, problem)
        if self._pieces:
            self._wrapped = self.depth == 1
        elif entries == ",":  # Between two rows.
            return
        else:
            self._row_line = number
        self._pieces.append(entries)

    def feed(self, number: int, line: str) -> Iterator[Line]:
        for part in _PART.finditer(line):
            if (part[0] in "[;" and self.depth == 2) or (part[0] == "[" and self._pieces):
                raise text.at(self._path, number, f"a row in brackets cannot hold {part[0]!r}")
            if part[0] == "[":
                self.depth += 1
                self._has_rows |= self.depth > 1
            elif part[0] in "];":
                self._has_rows |= part[0] == ";"
                yield from self._end_row()
                self.depth -= part[0] == "]"
            elif entries := part[0].strip():
                self._add(number, entries)
            if not self.depth:
                if not _CLOSING.fullmatch(rest := line[part.end() :]):
                    raise text.at(self._path, number, f"{text.quoted(rest)} follows the last bracket")
                return
        if number == self.first_line and not self._pieces and not self._has_rows:
            self._row_on_each_line = self._has_rows = True
        if self._row_on_each_line and self.depth == 1:
            yield from self._end_row()


def unbracketed(path: Path, lines: Iterable[Line]) -> Iterator[Line]:
    array = None
    for line in lines:
        start = 0
        if "np." in line.text:
            line = line._replace(text=_SCALAR.sub(r"\1", line.text))
        if array is None and "[" in line.text and (opening := _OPENING.match(line.text)):
            array, start = _Array(path, line, opening[1] or ""), opening.end()
        if array is None:
            yield line
            continue
        rows = array.feed(line.number, line.text[start:])
        if not line.text:
            yield line
        yield from (row._replace(remark=line.remark) for row in rows)
        if not array.depth:
            array = None
    if array is not None:
        raise text.at(path, array.first_line, "this bracket is never closed; is the file cut short?")
