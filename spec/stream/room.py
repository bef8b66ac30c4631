"""What a programmable core has room for, and the text in which its configuration stores that."""

import re
import shlex
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from presrbp.base.errors import UserError
from presrbp.spec.timing import index_bits

VERSION = "v1"
WINDOW_SIZES = (
    *("checks", "observables", "span", "entries", "levels", "turn_bits", "length_bits"),
    *("measurements", "history", "forming", "recipe_rows"),
)
"""A core of any method has these."""
BLOCK_ROWS = 512
"""A block RAM has at least so many rows."""


class Room(NamedTuple):
    """That of a bp core, and also what one circuit needs. `MEANINGS` explains the fields."""

    checks: int
    observables: int
    span: int
    degree: int
    banks: int
    steps: int
    hint_bits: int
    edge_rows: int
    layout_steps: int
    flip_steps: int
    prior_steps: int
    entries: int
    levels: int
    turn_bits: int
    length_bits: int
    measurements: int = 0
    history: int = 0
    forming: int = 0
    recipe_rows: int = 0

    def __str__(self) -> str:
        return written(self._asdict())

    def exceeds(self, room: "Room") -> dict[str, tuple[int, int]]:
        return shortfall(self, room)


def shortfall(needs: Any, room: Any) -> dict[str, tuple[int, int]]:
    """For each size of which `room` has less: the two numbers."""
    pairs = zip(needs._fields, needs, room, strict=True)
    return {name: (need, has) for name, need, has in pairs if need > has}


def multiple(count: int, unit: int) -> int:
    return -(-count // unit) * unit


def block_rows(rows: int, fewest: int = BLOCK_ROWS) -> int:
    """The depth of a block RAM that holds them."""
    return max(fewest, 1 << index_bits(rows))


class Limit(NamedTuple):
    """A size in a user's terms."""

    key: str
    words: str
    most: int


class Meaning(NamedTuple):
    words: str
    most: int


MEANINGS = {
    "checks": Meaning("detectors in a round", 4096),
    "observables": Meaning("observables", 4096),
    "span": Meaning("rounds that an error spans", 32),
    "degree": Meaning("detectors that an error flips", 256),
    "banks": Meaning("banks, one for each error of a detector", 256),
    "steps": Meaning("errors of a round in each bank", 1 << 14),
    "hint_bits": Meaning("bits of a hint", 3),
    "edge_rows": Meaning("detectors in all kinds of round together", 1 << 20),
    "layout_steps": Meaning("errors in each bank, in all kinds of round together", 1 << 16),
    "flip_steps": Meaning("rows of hints and weights for each bank", 1 << 16),
    "prior_steps": Meaning("priors in each bank, in all kinds of round together", 1 << 20),
    "entries": Meaning("rounds in the program, with each loop written once", 1 << 20),
    "levels": Meaning("nested loops", 16),
    "turn_bits": Meaning("bits to count a loop's turns", 64),
    "length_bits": Meaning("bits to count an experiment's rounds", 64),
    "measurements": Meaning("measurements in a round", 4096),
    "history": Meaning("earlier rounds whose measurements a detector uses", 64),
    "forming": Meaning("cycles to form a round's detectors", 1 << 16),
    "recipe_rows": Meaning("rows of recipes for the detectors", 1 << 20),
    "side": Meaning("detectors of one basis in a round", 4096),
    "cause_rows": Meaning("detectors that give hints, in all kinds of round together", 1 << 20),
    "hint_rows": Meaning("hints in all kinds of round together", 1 << 24),
}
"""The sizes of all methods, in the order of the text."""


def written(sizes: Mapping[str, int]) -> str:
    return ",".join([VERSION, *(f"{name}={sizes[name]}" for name in MEANINGS if name in sizes)])


def sizes_in(text: Any) -> dict[str, int]:
    """Those that a `capacity` names. A user's may leave out the version, and any of the sizes."""
    if not isinstance(text, str):
        raise UserError(f"capacity must be text such as checks=64,observables=16, not {text!r}")
    parts, sizes = text.split(","), dict[str, int]()
    if re.fullmatch(r"v\d+", parts[0]) and (version := parts.pop(0)) != VERSION:
        raise UserError(f"this capacity has version {version}; this release reads {VERSION}")
    for part in parts:
        name, _, value = part.strip().partition("=")
        if name not in MEANINGS or name in sizes:
            raise UserError(f"capacity takes NAME=N, once each, for {', '.join(MEANINGS)}; not {part!r:.40}")
        if not (re.fullmatch(r"[0-9]{1,9}", value) and int(value) <= MEANINGS[name].most):
            raise UserError(
                f"capacity: {name} must be a whole number up to {MEANINGS[name].most}, not {value!r:.40}"
            )
        sizes[name] = int(value)
    return sizes


class DoesNotFit(UserError):
    """A circuit needs more than a programmable core has."""

    _cause: str
    _options: Mapping[str, int]

    @classmethod
    def of(cls, name: str, short: Mapping[str, tuple[int, int]], options: Mapping[str, int]) -> "DoesNotFit":
        """`short` is as `shortfall` gives it. `options` must change too, in a core that takes it."""
        cause = f"{name} does not fit this core: " + "; ".join(
            f"it needs {need:,} {MEANINGS[size].words}, and there is room for {has:,} ({size})"
            for size, (need, has) in short.items()
        )
        keywords = "".join(f" and give {option}={value}" for option, value in options.items())
        command = _command(["CIRCUIT", "--config", "manifest.json", "--also", "CIRCUIT"], options)
        error = cls(
            f"{cause}. For a core that takes it too, add it to also=[...]{keywords}, or run: {command}"
        )
        error._cause, error._options = cause, options
        return error

    def with_command(self, words: Sequence[str]) -> UserError:
        """The same, for a user of the command line. `words` are CODE and its options, with --also."""
        return UserError(
            f"{self._cause}. For a core that takes it too, run: {_command(words, self._options)}"
        )


def _command(words: Sequence[str], options: Mapping[str, int]) -> str:
    flags = [word for option, value in options.items() for word in (f"--{option}", str(value))]
    return shlex.join(["presrbp", "generate", *words, *flags, "--programmable", "-o", "larger-core"])
