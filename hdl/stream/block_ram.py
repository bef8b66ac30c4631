"""How synthesis maps a memory to an ECP5's block RAMs of 18 kbit."""

from presrbp.hdl.stream.tables import loaded_tables
from presrbp.spec.stream.design import StreamDesign
from presrbp.spec.stream.tables import Table

_LUT_RAM_BITS, _LUT_ROM_BITS = 1024, 2048
"""Synthesis makes a memory of LUTs if it would put no more than this in each block RAM."""


def block_rams(depth: int, width: int, is_written: bool = True) -> int:
    blocks = min(-(-depth // (512 << shift)) * -(-width // (36 >> shift)) for shift in range(6))
    return 0 if depth * width <= blocks * (_LUT_RAM_BITS if is_written else _LUT_ROM_BITS) else blocks


def table_blocks(design: StreamDesign, table: Table) -> int:
    """Loadable priors take two pages."""
    is_loaded = table.name in [each.name for each in loaded_tables(design)]
    return block_rams(
        table.depth << (is_loaded and design.config.loadable_priors), table.layout.size, is_loaded
    )
