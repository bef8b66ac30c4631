"""Matrix Market files: coordinate or array, general or symmetric, over GF(2)."""

import re
from dataclasses import dataclass
from io import StringIO
from itertools import islice
from pathlib import Path

import numpy as np
from scipy import sparse

from presrbp.base.errors import UserError
from presrbp.codes.limits import MAX_EDGES, check_limit, check_size
from presrbp.codes.matrix import first_repeat, ones_at
from presrbp.codes.readers import text

_COMMENT = re.compile(r"[%#].*()")
_BANNER = re.compile(r"%%?\s*MatrixMarket\s+matrix\s+(coordinate|array)\s+(\S+)\s+([a-z-]+)", re.IGNORECASE)
_FIELD = re.compile(r"%+\s*Field\s*:\s*(\S+)", re.IGNORECASE)


@dataclass(frozen=True)
class _Header:
    shape: tuple[int, int]
    entries: int
    numbers_per_entry: int
    """1 in an array file, 2 in a pattern file, otherwise 3."""
    symmetry: str
    last_line: int


def _header(path: Path) -> _Header:
    banner = None
    for number, line in text.lines(path, comment=None):
        if match := _BANNER.match(line):
            banner = layout, field, symmetry = [word.lower() for word in match.groups()]
            if field not in ("pattern", "integer", "unsigned-integer", "real", "double"):
                raise text.at(path, number, f"the entries are {text.quoted(field)}; only GF(2) is decoded")
            if symmetry not in ("general", "symmetric", "skew-symmetric"):
                raise text.at(path, number, f"the symmetry {text.quoted(symmetry)} is not supported")
        elif (match := _FIELD.match(line)) and not re.match(r"GF\(2(\^1)?\)|F_?2$", match[1], re.IGNORECASE):
            raise text.at(path, number, f"the field is {text.quoted(match[1])}; only GF(2) is decoded")
        elif sizes := _COMMENT.sub("", line).split():
            break
    else:
        raise UserError(f"{path}: the file ends before the line that gives the matrix's size")
    if banner is None:
        raise text.at(path, number, "expected a banner like %%MatrixMarket matrix coordinate pattern general")
    names = ["rows", "columns", "entries"][: 3 if layout == "coordinate" else 2]
    if len(sizes) != len(names) or not all(re.fullmatch("[0-9]{1,99}", size) for size in sizes):
        raise text.at(path, number, f"expected the numbers of {', '.join(names)}, not {text.quoted(line)}")
    rows, columns, *declared = map(int, sizes)
    check_size(str(path), rows, columns, *declared)
    if symmetry != "general" and rows != columns:
        raise text.at(path, number, f"a {symmetry} matrix cannot have {rows} rows and {columns} columns")
    if declared:
        return _Header((rows, columns), declared[0], 2 if field == "pattern" else 3, symmetry, number)
    stored = {"general": rows * columns, "symmetric": rows * (rows + 1) // 2}
    entries = stored.get(symmetry, rows * (rows - 1) // 2)
    check_limit(entries, MAX_EDGES, "entries of a dense array", str(path))
    return _Header((rows, columns), entries, 1, symmetry, number)


def _parse(block: str, width: int) -> np.ndarray | None:
    try:
        table = np.loadtxt(StringIO(block), ndmin=2, comments=None)
    except ValueError:
        return None
    return table if table.shape[1] == width else None


def _entries(path: Path, header: _Header) -> np.ndarray:
    width = header.numbers_per_entry
    parts, count = [np.empty((0, width))], 0
    for first, block in text.blocks(path, _COMMENT):
        if first <= header.last_line:
            block = "\n".join(block.split("\n")[header.last_line - first + 1 :])
            first = header.last_line + 1
        if not block.strip():
            continue
        if (table := _parse(block, width)) is None:
            number, line = next(
                item for item in text.lines_of(first, block) if _parse(item[1], width) is None
            )
            raise text.at(path, number, f"an entry is {width} numbers here, not {text.quoted(line)}")
        parts.append(table)
        if (count := count + len(table)) > header.entries:
            raise _fault(path, header.entries, f"there are more entries than the {header.entries} declared")
    if count < header.entries:
        raise _fault(path, count - 1, f"the file ends after {count} of its {header.entries} entries")
    return np.concatenate(parts)


def _fault(path: Path, entry: int, problem: str) -> UserError:
    number, _ = next(islice(text.lines(path, _COMMENT), int(entry) + 1, None))
    return text.at(path, number, problem)


def _positions(path: Path, header: _Header, table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    height, width = header.shape
    if header.numbers_per_entry == 1:  # Column by column; a symmetric array holds its lower triangle.
        if header.symmetry == "general":
            columns, rows = np.divmod(np.arange(header.entries), max(height, 1))
        else:
            columns, rows = np.triu_indices(height, int(header.symmetry != "symmetric"))
        return rows, columns
    indices = table[:, :2]
    valid = (indices >= 1) & (indices <= header.shape) & (indices == np.floor(indices))
    if (wrong := np.flatnonzero(~valid.all(axis=1))).size:
        row, column = indices[wrong[0]]
        problem = f"({row:.15g}, {column:.15g}) is not in a {height} by {width} matrix (indices count from 1)"
        raise _fault(path, wrong[0], problem)
    return indices[:, 0].astype(np.int64) - 1, indices[:, 1].astype(np.int64) - 1


def read_matrix_market(path: Path) -> sparse.csr_array:
    header = _header(path)
    table = _entries(path, header)
    rows, columns = _positions(path, header, table)
    mirrored = header.symmetry != "general"
    if mirrored:
        rows, columns = np.maximum(rows, columns), np.minimum(rows, columns)
    if (again := first_repeat(rows * header.shape[1] + columns)) is not None:
        raise _fault(path, again, f"the entry ({rows[again] + 1}, {columns[again] + 1}) is given twice")
    if header.numbers_per_entry != 2:
        values = table[:, -1]
        if (wrong := np.flatnonzero(~np.isin(values, (0, 1, -1)))).size:
            raise _fault(path, wrong[0], f"the value {values[wrong[0]]:g} is not binary")
        rows, columns = rows[values != 0], columns[values != 0]
    if mirrored:
        off = rows != columns
        rows, columns = np.concatenate([rows, columns[off]]), np.concatenate([columns, rows[off]])
    return ones_at(rows, columns, header.shape)
