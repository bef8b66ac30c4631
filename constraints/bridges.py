"""The USB chips that carry a board's UART, and the rates that they make."""

from dataclasses import dataclass

# FTDI's divisors, in eighths: 1, 1.5, and every eighth from 2 up to 14 bits.
_EIGHTHS = (range(8, 16, 4), range(16, 8 << 14))


@dataclass(frozen=True)
class Bridge:
    name: str
    base_rates: tuple[int, ...]
    """The rates, in baud, that a divisor of 1 gives."""

    def rates(self) -> list[float]:
        return [8 * base / eighths for base in self.base_rates for run in _EIGHTHS for eighths in run]


FT231X = Bridge("FT231X", (3_000_000,))
FT2232H = Bridge("FT2232H", (12_000_000, 3_000_000))
