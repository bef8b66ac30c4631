"""Decoders for sinter's `custom_decoders`."""

from typing import Any

import numpy as np

from presrbp.adapters.predictor import Predictor
from presrbp.codes.errors import require
from presrbp.codes.matrix import Bits
from presrbp.decoder import check_options

_sinter: Any = require("sinter", "stim")


class _Compiled(_sinter.CompiledDecoder):
    def __init__(self, predictor: Predictor) -> None:
        self._predictor = predictor

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Bits) -> Bits:
        width = self._predictor.detectors
        events = np.unpackbits(bit_packed_detection_event_data, axis=1, count=width, bitorder="little")
        return np.packbits(self._predictor.decode_observables_batch(events), axis=1, bitorder="little")


class _SinterDecoder(_sinter.Decoder):
    def __init__(self, one_basis: bool, options: dict[str, Any]) -> None:
        self._one_basis, self._options = one_basis, options

    def compile_decoder_for_dem(self, *, dem: Any) -> _Compiled:
        return _Compiled(Predictor(dem, self._one_basis, self._options))


def sinter_decoders(**options: Any) -> dict[str, Any]:
    """The decoders "presrbp", on all detectors, and "presrbp-one-basis". They can be pickled.

    `options` are those of `Decoder`. Each uses one thread, since sinter runs a worker on every core.
    """
    check_options(**options)
    if "omp_thread_count" not in options:
        options.setdefault("threads", 1)
    return {"presrbp": _SinterDecoder(False, options), "presrbp-one-basis": _SinterDecoder(True, options)}
