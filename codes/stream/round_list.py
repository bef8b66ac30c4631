"""A file in which the user lists each round's detectors."""

import json
import re
from pathlib import Path
from typing import Any

from presrbp.codes.readers import text

_INDICES = re.compile(r"D?[0-9]{1,18}(?:(?:\s*,\s*|\s+)D?[0-9]{1,18})*+,?")


def read_round_list(path: Path) -> Any:
    """A JSON list of lists, or a line for each round. `layouts.given_layout` judges the contents."""
    lines = list(text.lines(path))
    if lines and lines[0][1].startswith("["):
        try:
            return json.loads("\n".join(line for _, line in lines))
        except json.JSONDecodeError as error:
            raise text.at(
                path, lines[error.lineno - 1][0], f"not a JSON list of lists: {error.msg}"
            ) from None
        except (RecursionError, ValueError):
            raise text.at(path, lines[0][0], "not a JSON list of lists of detector indices") from None
    for number, line in lines:
        if not _INDICES.fullmatch(line):
            raise text.at(path, number, f"a round looks like '0 1 2' or 'D0 D1 D2', not {text.quoted(line)}")
    return [[int(index) for index in re.findall("[0-9]+", line)] for _, line in lines]
