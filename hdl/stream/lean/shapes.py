"""The shapes that the parts of a lean engine share."""

from amaranth import signed
from amaranth.lib import data

from presrbp.hdl.logic import address_bits
from presrbp.hdl.stream.stages import WindowShapes
from presrbp.spec.stream.design import StreamDesign
from presrbp.spec.stream.lean.arithmetic import SIZE_BITS
from presrbp.spec.stream.lean.method import lean_of

SIZE_PAIR = data.ArrayLayout(SIZE_BITS, 2)
"""The size of a check's message to most banks, and to those that had the least level."""


class LeanShapes(WindowShapes):
    """A round's place in the banks' *ring* is its slot without the top bit."""

    def __init__(self, design: StreamDesign) -> None:
        super().__init__(design)
        sizes = lean_of(design).sizes
        self.ring, self.step, self.check = (
            self.slot - 1,
            address_bits(sizes.steps),
            address_bits(design.checks),
        )
        self.posterior, self.message = signed(sizes.posterior_bits), signed(SIZE_BITS + 1)
        self.tag = self.step + 1
        self.generation = max(self.step, self.check) + 1
        self.row = data.StructLayout({"slot": self.slot, "side": sizes.sides - 1})
        self.word = data.StructLayout({"step": self.step, "ring": self.ring})
        """A variable, within its bank."""
        self.offer = data.StructLayout({"flips": 1, "doubts": 1, "is_on": 1, "word": self.word})
        """With neither of the first two, there is none."""
        self.pivot = data.StructLayout({**self.offer.members, "bank": address_bits(sizes.banks)})
        self.hints = data.StructLayout({"sizes": SIZE_PAIR, "negative": 1, "is_least": sizes.banks})
        """What stands in for the old messages in a visit that gives hints."""
        self.hint_row = max(0, sizes.hint_rows - 1).bit_length()
