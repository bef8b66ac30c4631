"""The validated configuration of a block core, and its file format."""

import json
import math
from dataclasses import asdict, dataclass, fields
from numbers import Real
from pathlib import Path
from typing import Any

from presrbp.base.atomic import write_atomically
from presrbp.base.errors import UserError
from presrbp.spec.config import (
    SCALE_UNIT,
    checked_bus_width,
    is_streaming,
    read_document,
    stored_options,
    whole_number,
)

FILE_FORMAT = "presrbp-config"
FILE_VERSION = 1

PARTS = ("pipeline", "whole-check", "unflipped", "early-stop", "warm-start", "follow")
"""What `fast` adds to `paper`, besides focus and a second scale. `without` switches these off."""

PAPER_OPTIONS = {"lanes": 1, "focus": 0, "nudge": 0, "flags": True, "trust": 0, "slack": 0, "grace": 0}
"""What the paper's schedule leaves no choice in."""

_CHOICES = {
    "schedule": ("fast", "paper"),
    "output": ("correction", "observables"),
    "error_order": ("sorted", "written"),
}
_RANGES = {
    "trials": (1, 65_536),
    "engines": (1, 64),
    "bits": (2, 10),
    "prior": (1, 1023),
    "scale": (1, SCALE_UNIT),
    "calm_scale": (1, SCALE_UNIT),
    "lanes": (1, 16),
    "pool": (1, 10**9),
    "focus": (0, 10**9),
    "nudge": (0, 10**9),
    "solutions": (1, 65_536),
    "trust": (0, 10**9),
    "slack": (0, 10**6),
    "grace": (0, 10**9),
    "fine_bits": (0, 6),
    "deadline": (1, 10**9),
}
_MAX_ITERATIONS = 100_000
_NULLABLE = ("deadline", "bus_width")
_ADDED = {"error_order": "written", "merge": False, "slack": 0, "grace": 0, "fine_bits": 0}
"""Options that the first release lacked, with the values that behave as it did."""


@dataclass(frozen=True)
class Config:
    """Everything about a core but its code. `Design.of` fills in what the user leaves out."""

    schedule: str
    trials: int
    """Trials in all (λ). In `fast`, trial 0 flips nothing."""
    engines: int
    """Trials that run at once."""
    iterations: float
    """Limit for each trial (I_t), in units of E steps."""
    bits: int
    """Bits of a message's magnitude."""
    prior: int
    """The fixed-point value of the median prior."""
    scale: int
    """Min-sum scaling, in sixteenths, at a check whose incoming signs contradict its syndrome bit."""
    calm_scale: int
    """The same at a check whose incoming signs agree with it."""
    lanes: int
    """Pivots (v_t) that an engine visits at once."""
    pool: int
    """Checks of a pivot that a step compares: the check-node units of a lane."""
    focus: int
    """Steps whose pivot is next to an unsatisfied check; after them, every other one is. 0: none is."""
    nudge: int
    """Every so many steps, one takes half a prior off its pivot's posterior instead. 0: none does."""
    flags: bool
    """Whether each pivot keeps the paper's flag list."""
    solutions: int
    """Converged trials to wait for. The lightest answers."""
    trust: int
    """Trial 0's solution is given at once if it comes within this many cycles."""
    without: tuple[str, ...]
    deadline: int | None
    """The latency, in cycles, at which the core answers with what it has."""
    bus_width: int | None
    output: str
    error_order: str = "sorted"
    """The order in which the core holds a Stim model's errors. Ties go to the earlier one."""
    merge: bool = False
    """Whether variables with the same checks are decoded as one."""
    slack: int = 0
    """A solution answers at once if it is less than this far above the least weight that its syndrome
    allows, in sixteenths of the median prior. 0: none does."""
    grace: int = 0
    """Cycles after the first solution at which the core stops waiting for more. 0: it never does."""
    fine_bits: int = 0
    """Bits below a prior's last with which solutions are weighed."""

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            if value is not None or name not in _NULLABLE:
                object.__setattr__(self, name, checked(name, value))
        if self.prior > self.max_magnitude:
            raise UserError(f"prior {self.prior} does not fit in {self.bits} bits")
        if self.schedule == "paper":
            for name, value in (PAPER_OPTIONS | {"calm_scale": self.scale}).items():
                if getattr(self, name) != value:
                    raise UserError(f"the paper schedule needs {name} = {value}; use the fast schedule")

    def has(self, part: str) -> bool:
        """Whether this core has one of `PARTS`."""
        assert part in PARTS
        return self.schedule == "fast" and part not in self.without

    @property
    def max_magnitude(self) -> int:
        return (1 << self.bits) - 1

    def to_dict(self) -> dict[str, Any]:
        """Without added options that are off, so that the first release's files and digests stay the same."""
        options = {**asdict(self), "without": list(self.without)}
        return {name: value for name, value in options.items() if (name, value) not in _ADDED.items()}

    def spelled_out(self) -> dict[str, Any]:
        """Every option that a command must give to make this very core."""
        return asdict(self)

    def save(self, path: str | Path) -> None:
        document = {"format": FILE_FORMAT, "version": FILE_VERSION, "config": self.to_dict()}
        write_atomically(Path(path), json.dumps(document, indent=2) + "\n")


OPTIONS = tuple(field.name for field in fields(Config))


def stated_options(given: dict[str, Any]) -> dict[str, Any]:
    """The options that are not None, checked. A whole configuration that omits an added one has it off."""
    options = {name: checked(name, value) for name, value in given.items() if value is not None}
    return _ADDED | options if {*options, *_NULLABLE, *_ADDED} == {*OPTIONS} else options


def checked(name: str, value: Any) -> Any:
    """The option's value in its plain Python type, or a UserError that says what it must be."""
    number = isinstance(value, Real) and not isinstance(value, bool)
    if name == "bus_width":
        return checked_bus_width(value)
    if name in _RANGES:
        return whole_number(name, value, *_RANGES[name])
    if name in _CHOICES:
        if value not in _CHOICES[name]:
            raise UserError(f"{name} must be {' or '.join(_CHOICES[name])}, not {value!r}")
        return value
    if name == "iterations":
        if not (number and 0 < value <= _MAX_ITERATIONS):
            raise UserError(f"iterations must be above 0 and at most {_MAX_ITERATIONS}, not {value!r}")
        return int(value) if value == math.floor(value) else float(value)
    if name in ("flags", "merge"):
        if value not in (True, False):
            raise UserError(f"{name} must be true or false, not {value!r}")
        return bool(value)
    if name == "without":
        parts = [part for part in value.split(",") if part] if isinstance(value, str) else value
        if not isinstance(parts, list | tuple) or any(part not in PARTS for part in parts):
            raise UserError(f"without must list some of {', '.join(PARTS)}, not {value!r}")
        return tuple(part for part in PARTS if part in parts)
    raise UserError(f"unknown option {name!r}; the options are {', '.join(OPTIONS)}")


def load_options(path: str | Path) -> dict[str, Any]:
    """The options in a configuration file, or in the manifest of a generated core."""
    if is_streaming(document := read_document(path)):
        raise UserError(
            f"{path} configures a streaming core; give it to a command with --window, or to StreamDecoder"
        )
    document["config"].setdefault("error_order", "written")  # As in every core before this option.
    return stored_options(path, document, FILE_VERSION, checked)
