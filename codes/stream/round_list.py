"""The user's own list of each round's detectors: its file, and whether it fits the experiment."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from presrbp.base.errors import UserError
from presrbp.codes.passes.layouts import LONGEST_SPAN, Timeline
from presrbp.codes.passes.ordering import Layout, distinct_faults, places
from presrbp.codes.passes.parts import Flat, Parts, Role
from presrbp.codes.readers import text
from presrbp.codes.stream.errors import Errors
from presrbp.codes.stream.rounds import Indices

_INDEX = re.compile(r"D?([0-9]{1,18})|([0-9]{1,18}\.?[0-9]{0,30}(?:[eE][+-]?[0-9]{1,2})?)")
_SEPARATORS = re.compile(r"""[\s,;"']+""")
_EXCEL_SEPARATOR = re.compile(r"sep=.?")
_COMMENT = re.compile(r"()#(?!N/A|[A-Z/0]+[!?]).*")
"""A spreadsheet's #N/A and #REF! are no comments."""


def _index(cell: str) -> int | None:
    if not (match := _INDEX.fullmatch(cell)):
        return None
    return int(match[1]) if match[1] else int(float(cell)) if float(cell).is_integer() else None


def read_round_list(path: Path) -> Any:
    """A JSON list of lists, or a line for each round. `given_rounds` and `judged` judge the contents."""
    lines = list(text.lines(path, _COMMENT))
    if lines and lines[0][1].startswith("["):
        try:
            return json.loads("\n".join(line for _, line in lines))
        except json.JSONDecodeError as error:
            raise text.at(
                path, lines[error.lineno - 1][0], f"not a JSON list of lists: {error.msg}"
            ) from None
        except (RecursionError, ValueError):
            raise text.at(path, lines[0][0], "not a JSON list of lists of detector indices") from None
    rounds: list[list[int | None]] = []
    for number, line in lines:
        if not rounds and _EXCEL_SEPARATOR.fullmatch(line):
            continue
        cells = [cell for cell in _SEPARATORS.split(line) if cell]
        if None in (row := [_index(cell) for cell in cells]):
            wrong = text.quoted(cells[row.index(None)])
            raise text.at(path, number, f"{wrong} is no detector; a round looks like '0 1 2' or 'D0 D1 D2'")
        rounds += [row] if row else []
    return rounds


def _some(detectors: Indices) -> str:
    more = f" and {len(detectors) - 6:,} more" if len(detectors) > 6 else ""
    return ", ".join(f"D{detector}" for detector in detectors[:6]) + more


def given_rounds(rounds: Any, roles: Indices, name: str, notes: list[str]) -> Layout:
    """The list as arrays. It must have every detector that bears on an observable, once."""
    try:
        rows = [np.asarray(row) for row in rounds]
    except (TypeError, ValueError):
        raise UserError("the rounds must be a list, with a list of detector indices for each round") from None
    is_listed = np.zeros(len(roles), bool)
    for number, row in enumerate(rows):
        is_whole = row.dtype.kind in "iu" or (row.dtype.kind == "f" and (row == np.floor(row)).all())
        if row.ndim != 1 or not is_whole:
            raise UserError(f"round {number} must be a list of detector indices")
        for detector in row.tolist():
            if not 0 <= detector < len(roles):
                raise UserError(f"round {number} lists D{detector}, but {name} has {len(roles)} detectors")
            if is_listed[int(detector)]:
                raise UserError(f"round {number} lists D{int(detector)} a second time")
            is_listed[int(detector)] = True
    if len(missing := np.flatnonzero((roles == Role.CHECK) & ~is_listed)):
        raise UserError(
            f"the list of rounds lacks {_some(missing)}, which {name} needs for its observables. "
            "Add them, or leave the list out, and the rounds are found"
        )
    if len(missing := np.flatnonzero((roles != Role.LEFT_OUT) & ~is_listed)):
        notes.append(f"the list of rounds lacks {_some(missing)}, whose hints would help the decoder")
    return [row.astype(np.int64) for row in rows]


def listed_roles(given: Layout, roles: Indices, errors: Errors) -> Indices:
    """What is not listed is left out. What is listed and never flips costs nothing, and keeps its place."""
    is_listed = places(given, len(roles))[0] >= 0
    is_silent = ~np.isin(np.arange(len(roles)), Flat.of(errors).targets)
    return np.where(is_listed, np.where(is_silent, Role.CHECK, roles), Role.LEFT_OUT)


def _check_time(rows: Layout, times: Indices, name: str) -> None:
    """Neighbouring cycles may overlap, as in a staggered schedule."""
    latest = None
    for number, row in enumerate(rows):
        if len(row):
            first, last = row[times[row].argmin()], row[times[row].argmax()]
            if latest and times[latest[1]] > times[first] + 1:
                raise UserError(
                    f"the list of rounds has D{latest[1]} in round {latest[0]} and D{first} in round "
                    f"{number}, but {name} measures them in cycles {times[latest[1]]} and {times[first]}. "
                    "Is the list transposed? It needs a row for each round, in the order of time"
                )
            latest = (number, last) if not latest or times[last] > times[latest[1]] else latest


def judged(given: Layout, timeline: Timeline, parts: Parts, name: str) -> tuple[Layout, list[str]]:
    """The rounds in beat order, which is the list's own if it can be, and notes on what differs."""
    roles, notes = parts.roles, []
    rows = [row[roles[row] != Role.LEFT_OUT] for row in given]
    if timeline.is_sure:
        flipped = np.isin(np.arange(len(roles)), parts.flat.targets)
        _check_time([row[flipped[row]] for row in rows], timeline.times, name)
    first, last = parts.flat.bounds(places(rows, len(roles))[0])
    if (span := int((last - first).max()) + 1) > LONGEST_SPAN:
        longest = np.array(parts.detectors[np.argmax(last - first)])
        raise UserError(
            f"in the list of rounds, the error on {_some(longest)} spans {span} rounds, and {LONGEST_SPAN} "
            "is the most. Is the list transposed? If not, join rounds"
        )
    if len(unused := np.setdiff1d(np.concatenate(given), np.concatenate(rows))):
        notes.append(
            f"the rounds leave out {_some(unused)} of the list: only --correlated uses the other basis"
        )
    own = [row[np.argsort(roles[row], kind="stable")] for row in rows]
    layout = min(own, timeline.in_order(rows), key=lambda each: distinct_faults(parts.flat, each, len(roles)))
    if moved := [number for number, row in enumerate(rows) if not np.array_equal(row, layout[number])]:
        notes.append(
            f"the checks of {len(moved)} rounds of the list, from round {moved[0]} on, were put in another "
            "order, so that equal rounds are alike; feed them as the decoder's `rounds` or the manifest says"
        )
    return layout, notes
