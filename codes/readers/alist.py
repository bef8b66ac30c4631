"""MacKay's alist format: sizes, largest weights, every weight, the columns' lists, the rows' lists."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import sparse

from presrbp.base.errors import UserError
from presrbp.codes.limits import MAX_NODES, check_size
from presrbp.codes.matrix import first_repeat, ones_at
from presrbp.codes.readers import text

_NOT_A_DIGIT = re.compile(r"[^0-9 \t\n]")


def _numbers(path: Path) -> Iterator[np.ndarray]:
    for first, block in text.blocks(path):
        if wrong := _NOT_A_DIGIT.search(block):
            number = first + block.count("\n", 0, wrong.start())
            raise text.at(path, number, f"an alist file holds whole numbers only, not {wrong[0]!r}")
        if not block.isspace():
            yield np.fromstring(block, np.int64, sep=" ")


def _fault(path: Path, index: int, problem: str) -> UserError:
    """An error at the line of the file's number `index`, or at its last line."""
    number = 1
    for number, line in text.lines(path):  # noqa: B007
        index -= len(line.split())
        if index < 0:
            break
    return text.at(path, number, problem)


def _shape(path: Path) -> tuple[int, int]:
    number, line = next(text.lines(path), (1, ""))
    if field := re.fullmatch(r"[0-9]+\s+[0-9]+\s+([0-9]+)", line):
        raise text.at(path, number, f"this is a non-binary alist over GF({field[1]}); only GF(2) is decoded")
    if not re.match(r"[0-9]{1,99}\s+[0-9]{1,99}(\s|$)", line):
        raise text.at(path, number, f"expected the numbers of columns and rows, not {text.quoted(line)}")
    columns, rows = map(int, line.split(maxsplit=2)[:2])
    check_size(str(path), rows, columns)
    return rows, columns


def _miscount(path: Path, weights: np.ndarray, columns: int, found: int) -> UserError:
    """Why the lists hold `found` entries, which is not what the weights add up to."""
    expected = int(weights.sum())
    if expected and found in (2 * expected, 3 * expected // 2):
        problem = "extra blocks of values follow the lists, as in a GF(4) alist; only GF(2) is decoded"
        return UserError(f"{path}: {problem}")
    listed, skip, number = iter(np.flatnonzero(weights)), 4 + len(weights), 1
    for number, line in text.lines(path):
        words = line.split()
        skip -= len(words)
        if skip >= 0 or not (entries := sum(bool(word.strip("0")) for word in words)):
            continue
        if (node := next(listed, None)) is None:
            return text.at(path, number, "numbers follow the last row's list")
        if entries != weights[node]:
            name = f"column {node + 1}" if node < columns else f"row {node - columns + 1}"
            problem = f"{name} has weight {weights[node]}, but lists {entries} (indices count from 1)"
            return text.at(path, number, problem)
    return text.at(path, number, f"the file ends after {found} of its {expected} list entries")


def read_alist(path: Path) -> sparse.csr_array:
    rows, columns = _shape(path)
    start = 4 + columns + rows
    stream = _numbers(path)
    parts, count, edges = [], 0, 0
    for part in stream:
        edges += int(np.minimum(part[max(4 - count, 0) : max(4 + columns - count, 0)], MAX_NODES + 1).sum())
        check_size(str(path), edges=edges)
        parts.append(part)
        if (count := count + len(part)) >= start:
            break
    else:
        raise _fault(path, count, f"the file ends before the weights of {columns} columns and {rows} rows")
    numbers = np.concatenate([*parts, *stream])
    weights = numbers[4:start]
    if (total := numbers[4 + columns : start].sum(dtype=np.float64)) != edges:
        problem = f"the row weights add up to {total:.0f}, but the column weights to {edges}"
        raise _fault(path, 4 + columns, problem)
    places = start + np.flatnonzero(numbers[start:])  # Zeros are padding.
    if len(places) != 2 * edges:
        raise _miscount(path, weights, columns, len(places))

    def keys(half: np.ndarray, owner: str, member: str) -> np.ndarray:
        """row * columns + column for each entry of the columns' lists, or of the rows' lists."""
        by_column = owner == "column"
        counts, bound = (weights[:columns], rows) if by_column else (weights[columns:], columns)
        owners, members = np.repeat(np.arange(len(counts)), counts), numbers[half] - 1
        if (wrong := np.flatnonzero(members >= bound)).size:
            problem = f"{member} {members[wrong[0]] + 1} is listed, but there are {bound} {member}s"
            raise _fault(path, half[wrong[0]], problem)
        result = members * columns + owners if by_column else owners * columns + members
        if (again := first_repeat(result)) is not None:
            problem = f"{owner} {owners[again] + 1} lists {member} {members[again] + 1} twice"
            raise _fault(path, half[again], problem)
        return result

    by_columns, by_rows = keys(places[:edges], "column", "row"), keys(places[edges:], "row", "column")
    if not np.array_equal(np.sort(by_columns), np.sort(by_rows)):
        entry = np.flatnonzero(~np.isin(by_columns, by_rows))[0]
        row, column = (index + 1 for index in divmod(by_columns[entry], columns))
        problem = f"the lists disagree: column {column} lists row {row}, which does not list that column"
        raise _fault(path, places[entry], problem)
    return ones_at(*np.divmod(by_rows, max(columns, 1)), (rows, columns))
