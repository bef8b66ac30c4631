"""Dense text and CSV: one matrix, or a CSS pair under the headings Hx and Hz.

The text passes through `cells` (lines and remarks), `brackets` (printed arrays), this module (where a
matrix begins), `margins` (its titles and labels) and `rows`.
"""

import re
import warnings
from collections.abc import Iterable, Iterator
from itertools import chain, groupby, pairwise
from operator import itemgetter
from pathlib import Path

import numpy as np
from scipy import sparse

from presrbp.base.errors import InputWarning, UserError
from presrbp.codes.limits import check_size
from presrbp.codes.matrix import CssCode
from presrbp.codes.readers import cells, margins, text
from presrbp.codes.readers.brackets import unbracketed
from presrbp.codes.readers.cells import LETTER, Line, is_blank
from presrbp.codes.readers.names import basis_named, matrix_mentioned
from presrbp.codes.readers.rows import OTHER_FORMAT, Rows

_SECOND_MATRIX = (
    "another matrix seems to begin here; head a CSS pair with the lines Hx and Hz, keep other matrices in "
    "files of their own, or remove what divides these rows"
)
_LONGEST_LABEL = 200
_WORDS_IN_A_HEADING = 3
_MOST_HEADINGS = 10
_MOST_GAPS = 8
_PROBES = 40


def _check_size_quickly(path: Path) -> None:
    """Counting characters finds an oversized file long before parsing its rows would."""
    ones = 0
    for first, block in text.blocks(path, longest_line=cells.LONGEST_LINE):
        ones += block.count("1")
        check_size(str(path), first + block.count("\n") - 1, edges=ones)


def _by_heading(lines: Iterable[Line]) -> Iterator[tuple[tuple[int, str], Line]]:
    """Each line with the heading, Hx or Hz, that it is under: that heading's line and basis."""
    heading = (0, "")
    for line in lines:
        name = margins.without_name(line.text)[0] or line.text.strip() or line.remark
        # Rows may well be called x, y and z.
        if not re.match(r"\W*[xz]\W*$", name) and (basis := basis_named(name)) and basis != heading[1]:
            heading = (line.number, basis)
        yield heading, line


def _is_css_pair(upper: sparse.csr_array, lower: sparse.csr_array) -> bool:
    """Whether both act on the same columns, and commute. Two parts of one matrix hardly ever do."""
    if not upper.nnz or not np.array_equal(np.unique(upper.indices), np.unique(lower.indices)):
        return False
    # Random sums of rows stand in for the product, which may be dense. Bytes keep parity as they overflow.
    generator = np.random.default_rng(0)
    sums = (generator.integers(2, size=lower.shape[0], dtype=np.uint8) @ lower for _ in range(_PROBES))
    return not any((upper @ row & 1).any() for row in sums)


class _Subject:
    """Follows what titles, labels, remarks and gaps say the rows are. They must all be of one matrix."""

    def __init__(self, path: Path, head: list[Line]) -> None:
        self._path = path
        mentions = (matrix_mentioned(line.text + line.remark) for line in reversed(head))
        self._name = next(filter(None, mentions), None)
        self._under_remark = any(line.remark for line in head)
        self._after_blank = False
        self._division: int | None = None
        self._group: int | None = None
        self._rows = 0
        self._gaps: dict[int, int] = {}
        """The line at which each of the first gaps begins, by the number of rows above it."""
        self._paragraph: tuple[int, int] | None = None
        """The first remark that is set off like the file's title: the rows above it, and its line."""

    def _changes(self, words: str, may_begin: bool) -> bool:
        """`may_begin`: the rows so far count as another matrix even if nothing named them."""
        if not (name := matrix_mentioned(words)):
            return False
        earlier, self._name = self._name, name
        return name != earlier and (earlier is not None or may_begin)

    def between_rows(self, line: Line) -> None:
        short = len(line.remark.split()) <= _WORDS_IN_A_HEADING + 1
        if self._changes(line.remark, short):
            self._division = self._division or line.number
        if line.remark and self._after_blank and self._under_remark:
            self._paragraph = self._paragraph or (self._rows, line.number)
        if len(self._gaps) <= _MOST_GAPS:
            self._gaps.setdefault(self._rows, line.number)
        self._after_blank = not line.remark

    def row(self, line: Line) -> None:
        words = line.remark
        if LETTER.search(start := line.text[:_LONGEST_LABEL]):
            words = f"{start} {words}"
        self._group = line.group if self._group is None else self._group
        if self._division or line.group != self._group or (words and self._changes(words, False)):
            raise text.at(self._path, self._division or line.number, _SECOND_MATRIX)
        self._after_blank = False
        self._rows += 1

    def check_gaps(self, matrix: sparse.csr_array) -> None:
        """Words need not give a second matrix away, and there may be none."""
        for start, end in pairwise([*self._gaps, self._rows]):
            if start < end and _is_css_pair(matrix[:start], matrix[start:end]):
                raise text.at(self._path, self._gaps[start], _SECOND_MATRIX)
        if self._paragraph and self._paragraph[0] < self._rows:
            note = f"{self._path}, line {self._paragraph[1]}: the rows above and below are read as one matrix"
            warnings.warn(note, InputWarning, stacklevel=1)


def _matrix(path: Path, head: list[Line], first: Line, lines: Iterator[Line]) -> sparse.csr_array:
    rows, subject = Rows(path, head, first), _Subject(path, head)
    for line in chain([first], lines):
        if is_blank(line):
            rows.add_blank(line)
            subject.between_rows(line)
        else:
            subject.row(line)
            rows.add(line)
    subject.check_gaps(matrix := rows.matrix())
    return matrix


def _nothing_found(path: Path) -> UserError:
    last = max((line for line in cells.read_lines(path) if not is_blank(line)), default=None)
    example = f" (line {last.number} is {text.quoted(last.text)})" if last else ""
    return UserError(f"{path} holds no rows of 0 and 1{example}; {OTHER_FORMAT}")


def read_dense(path: Path) -> sparse.csr_array | CssCode:
    _check_size_quickly(path)
    found: dict[str, sparse.csr_array] = {}
    sections = groupby(_by_heading(unbracketed(path, cells.read_lines(path))), itemgetter(0))
    head: list[Line] = []
    for count, ((number, basis), section) in enumerate(sections):
        if count > _MOST_HEADINGS:
            raise text.at(path, number, _SECOND_MATRIX)
        head, lines = margins.split_head(chain(head, map(itemgetter(1), section)))
        if (first := next(lines, None)) is not None:
            if basis in found or "" in found:
                raise text.at(path, number, _SECOND_MATRIX)
            found[basis], head = _matrix(path, head, first, lines), []
    if not found:
        raise _nothing_found(path)
    return CssCode(found["X"], found["Z"]) if len(found) == 2 else found.popitem()[1]


def read_probabilities(path: Path) -> np.ndarray:
    """`priors.read_probabilities`, where release 0.1.0 had it."""
    from presrbp.codes.readers import priors

    return priors.read_probabilities(path, None)
