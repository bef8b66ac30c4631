"""What the bundle, the audit and verification ask of a kind of core."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from presrbp.audit.auditor import Auditor
from presrbp.sim.cases import Vector
from presrbp.sim.comparison import Comparison
from presrbp.sim.verdict import Verdict

D = TypeVar("D")


class File(NamedTuple):
    name: str
    content: str


class Wording(NamedTuple):
    """Of the report of a verification."""

    latency: str
    """The label of a reply's cycles."""
    compared: str
    """What a reply holds, besides its cycles."""
    faster_simulator: str
    """The one that takes the corner cases that another leaves out."""


class Kind(ABC, Generic[D]):
    """`pick.kind_of` gives the one for a design. `hdl.hardware.Hardware` is its part in the layers below."""

    probes: ClassVar[Mapping[str, str]]
    """Signals of the Verilog that are worth watching, with their meanings."""
    wording: ClassVar[Wording]

    def probes_of(self, design: D) -> Mapping[str, str]:
        """The `probes` that this design has."""
        return self.probes

    @abstractmethod
    def description(self, design: D) -> str:
        """In one line."""

    @abstractmethod
    def manifest_parts(self, design: D) -> dict[str, Any]:
        """The manifest's `format` and `version`, and the entries that only this kind has."""

    @abstractmethod
    def testbench_vectors(self, design: D, seed: int) -> list[Vector]: ...

    def testbench_wires(self, design: D) -> list[str]:
        """Declarations for the ports that the testbench's template lacks."""
        return []

    def own_files(self, design: D, name: str) -> dict[str, File]:
        """By role, the files that only this kind adds to the bundle of the module `name`."""
        return {}

    @abstractmethod
    def verification(
        self, design: D, seed: int, verilog: str, advance: Callable[[int], object], length: int | None
    ) -> Comparison:
        """Of `verilog` against the model. A random shot has `length` rounds, where shots have rounds."""

    def verdict_parts(self, verdict: Verdict) -> tuple[dict[str, Any], dict[str, str]]:
        """What that report adds to its JSON, and the rows that open its table."""
        return {}, {}

    @abstractmethod
    def auditor(self, design: D) -> Auditor:
        """Of the bit-exact model."""
