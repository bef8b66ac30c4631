"""What the commands ask of a kind of core. `core_options.commands_for` picks it."""

import argparse
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from presrbp.cli.code_options import code_words
from presrbp.constraints.parts import LARGEST_ECP5, Room

if TYPE_CHECKING:
    from presrbp.audit.auditor import Auditor
    from presrbp.cli.decode_stream import Shots
    from presrbp.codes.matrix import Bits
    from presrbp.codes.problem import Problem
    from presrbp.codes.readers.shots import ShotReader
    from presrbp.hdl.cores import AnyDesign
    from presrbp.montecarlo.collect import Collector
    from presrbp.montecarlo.decoders import DecoderSpec
    from presrbp.montecarlo.tuning import Tuner

DESIGN_KEY = "code or configuration"
"""Where a stopped run of `decode` has recorded its `Job.identity`."""

Setting = tuple["Problem", float | None, "list[DecoderSpec]"]
"""A problem, the noise of its circuit if that is known, and the decoders for it."""


class Description(NamedTuple):
    """For `info`: the object of --json, and the rows on the code and on the core."""

    result: dict[str, Any]
    code: dict[str, Any]
    core: dict[str, Any]
    draw: Callable[[Path], None] | None = None
    """Writes the picture of --plot."""


class Job(NamedTuple):
    """For `decode`."""

    shots: "Shots"
    identity: str
    reader: "ShotReader"
    watched: "Problem | None"
    """What tells whether packed shots have the width that the reader was told."""
    backend: Callable[[], AbstractContextManager[Any]]
    output: str
    rounds: int | None
    completed: "Callable[[Iterable[Bits]], Iterable[Bits]]" = iter
    """Adds to the reader's batches what another file has for each shot."""


class Commands(ABC):
    """Each method reads the arguments, and imports what it needs: a command starts at once."""

    fer_notes: ClassVar[tuple[str, ...]] = ()
    """Lines below the table of `fer`."""
    build_format: ClassVar[str]
    """Of build.json."""
    build_version: ClassVar[int]

    def __init__(self, args: argparse.Namespace) -> None:
        self.args = args

    @abstractmethod
    def hardware_design(self, must_fit: bool = False, room: Room = LARGEST_ECP5) -> "AnyDesign":
        """One that `must_fit` is refused if no error of the estimate could save it."""

    def code_words(self, design: Any) -> list[str]:
        """CODE and its options, for the command in the Verilog's header."""
        return code_words(self.args)

    def warnings(self, design: Any) -> list[str]:
        """For whoever generates this core."""
        return []

    @abstractmethod
    def self_check(self, design: Any) -> None:
        """Warns whoever generates this core, if it decodes badly."""

    @abstractmethod
    def describe(self) -> Description: ...

    @abstractmethod
    def decode_job(self, source: str) -> Job: ...

    @abstractmethod
    def fer_settings(self) -> list[Setting]:
        """One for each error rate."""

    @abstractmethod
    def tuner(self) -> "tuple[str, Callable[[Collector, int], Tuner]]":
        """The code's name, and what makes its tuner from a collector and the shots of a point."""

    @abstractmethod
    def auditor(self) -> "Auditor": ...
