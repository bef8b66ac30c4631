"""JSON: supports under `checks`, rows or supports under names such as `hx`, or a plain list of rows."""

import json
import re
from pathlib import Path
from typing import Any

from scipy import sparse

from presrbp.base.errors import UserError
from presrbp.codes.limits import check_size
from presrbp.codes.matrix import CssCode, binary_matrix, from_supports
from presrbp.codes.readers import text
from presrbp.codes.readers.cells import number_in
from presrbp.codes.readers.names import keys_by_basis, names_the_matrix

_COMMENT = re.compile(r'("(?:\\.|[^"\\\n])*+"?)|(?:#|//).*')
_PRINTABLE = 10**40
"""Messages give an index in full."""
_LENGTH = re.compile(r"(?i)n|(n|num|number_?of)_?(qubits|bits|variables|columns)")
_GROUPS = ("code", "stabilizers", "checks")
"""Keys whose object may hold the matrices. The last that does counts."""


def read_json(path: Path) -> Any:
    parts, values = [], 0
    for _, block in text.blocks(path, _COMMENT):
        check_size(str(path), edges=(values := values + block.count(",")))
        parts.append(block)

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        result: dict[str, Any] = {}
        for key, value in pairs:
            if key in result and json.dumps(result[key]) != json.dumps(value):
                raise UserError(f"{path}: the key {text.quoted(key)} is given twice")
            result[key] = value
        return result

    try:
        return json.loads("".join(parts), object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        raise text.at(path, error.lineno, f"not valid JSON at column {error.colno} ({error.msg})") from None
    except UserError:
        raise
    except (RecursionError, ValueError):
        raise UserError(f"{path}: the JSON is nested too deeply, or holds an overlong number") from None


def _is_index(value: Any) -> bool:
    return (type(value) is int or (type(value) is float and value.is_integer())) and 0 <= value < _PRINTABLE


def _width(rows: Any, place: str, declared: int | None) -> int:
    """Validate a list of supports, and return the number of columns that it needs."""
    if not isinstance(rows, list):
        raise UserError(f"{place} must be a list of supports, such as [[0, 1], [1, 2]]")
    width = 0
    for index, row in enumerate(rows):
        if not isinstance(row, list) or not all(map(_is_index, row)):
            raise UserError(f"{place}[{index}] must be a list of indices, not {text.quoted(json.dumps(row))}")
        if len(set(row)) != len(row):
            raise UserError(f"{place}[{index}] lists a qubit twice; a support lists indices, not bits")
        width = max(width, int(max(row, default=-1)) + 1)
        if declared is not None and width > declared:
            raise UserError(f"{place}[{index}] lists {width - 1}, but n is {declared} (indices count from 0)")
    return width


def _lists(document: Any, path: Path) -> dict[str, tuple[str, Any]]:
    """The file's matrices, each with its place, by basis. One that has no basis is under ""."""
    scopes = {"": document} if isinstance(document, dict) else {}
    scopes |= {f"{key}.": document[key] for key in _GROUPS if scopes and isinstance(document.get(key), dict)}
    for prefix, scope in reversed(scopes.items()):
        lists = [key for key, value in scope.items() if isinstance(value, list) or prefix]
        keys = keys_by_basis(lists, path)
        if (
            keys
            and prefix
            and (
                others := [key for key in lists if key not in keys.values() and isinstance(scope[key], list)]
            )
        ):
            raise UserError(f"{path}: {text.quoted(prefix + others[0])} is neither the X nor the Z checks")
        if not keys and len(plain := list(filter(names_the_matrix, lists))) == 1:
            keys = {"": plain[0]}
        if keys and (prefix or any(scope[key] for key in keys.values())):
            return {basis: (prefix + key, scope[key]) for basis, key in keys.items()}
    raise UserError(
        f'{path} must hold supports like {{"n": 3, "checks": {{"X": [], "Z": [[0, 1]]}}}}, '
        'or rows like {"hx": [[1, 1, 1, 1]], "hz": [[1, 1, 0, 0]]}'
    )


def _are_rows(rows: list[Any], declared: int | None, path: Path) -> bool:
    """Rows of bits, as opposed to supports. Only those of one or two entries can be both."""
    if not rows or not all(isinstance(row, list) for row in rows):
        return False
    cells = [cell for row in rows for cell in row]
    if not cells or not all(cell in (0, 1, -1) for cell in cells):
        return False
    if any(len(set(row)) < len(row) or not all(map(_is_index, row)) for row in rows):
        return True
    if {len(row) for row in rows} == {declared or len(rows[0])}:
        raise UserError(f'{path}: these lists may be rows or supports; put supports under "checks", with "n"')
    return False


def _from_rows(
    lists: dict[str, tuple[str, Any]], declared: int | None, path: Path
) -> dict[str, sparse.csr_array]:
    matrices = {
        basis: binary_matrix(rows, f"{path}: {place}") for basis, (place, rows) in lists.items() if rows
    }
    widths = sorted({matrix.shape[1] for matrix in matrices.values()} | ({declared} if declared else set()))
    if len(widths) > 1:
        raise UserError(f"{path}: the rows and n must agree on one length, not {widths}")
    return {basis: matrices.get(basis, from_supports([], widths[0])) for basis in lists}


def _from_supports(
    lists: dict[str, tuple[str, Any]], declared: int | None, path: Path
) -> dict[str, sparse.csr_array]:
    needed = max(_width(rows, f"{path}: {place}", declared) for place, rows in lists.values())
    width = needed if declared is None else declared
    check_size(str(path), columns=width)
    if declared is None and width and not any(0 in row for _, rows in lists.values() for row in rows):
        raise UserError(f'{path}: no support lists qubit 0; indices count from 0, and "n" confirms the size')
    return {basis: from_supports(rows, width) for basis, (_, rows) in lists.items()}


def _declared_length(document: dict[str, Any], path: Path) -> int | None:
    """Supports alone do not show the last qubits if no check has them."""
    key = "n" if "n" in document else next(filter(_LENGTH.fullmatch, document), "n")
    if (declared := document.get(key)) is not None and not _is_index(declared):
        raise UserError(f"{path}: {key} must be a whole number, not {text.quoted(json.dumps(declared))}")
    return None if declared is None else int(declared)


def read_supports(path: Path) -> sparse.csr_array | CssCode | dict[str, sparse.csr_array]:
    """A plain matrix, a CSS code, or the one basis that the file has, under its name."""
    document = read_json(path)
    if isinstance(document, list):
        return binary_matrix(document, str(path))
    lists = _lists(document, path)
    declared = _declared_length(document, path)
    free = [row for place, rows in lists.values() if not place.startswith("checks.") for row in rows]
    matrices = (_from_rows if _are_rows(free, declared, path) else _from_supports)(lists, declared, path)
    return CssCode(matrices["X"], matrices["Z"]) if len(matrices) == 2 else matrices.get("", matrices)


def read_json_priors(path: Path) -> Any:
    """A list of numbers, alone or as an object's only list; or one number for all variables."""
    document = read_json(path)
    if isinstance(document, dict):
        lists = [value for value in document.values() if isinstance(value, list)]
        if len(lists) != 1:
            raise UserError(f"{path} must hold one list of probabilities, such as [0.01, 0.02]")
        document = lists[0]
    for index, value in enumerate(document if isinstance(document, list) else [document]):
        if not isinstance(value, int | float) and not (
            isinstance(value, str) and "," not in value and number_in(value) is not None
        ):
            raise UserError(f"{path}: entry {index} is {text.quoted(json.dumps(value))}, not a number")
    return document
