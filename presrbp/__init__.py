"""presrbp: verified PRE-sRBP hardware decoders for quantum LDPC codes."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Imported on first use, so that the command line starts at once.
_HOMES = {
    "Decoder": "presrbp.decoder",
    "Design": "presrbp.golden.design",
    "Problem": "presrbp.codes.problem",
    "ReferenceDecoder": "presrbp.golden.reference.decoder",
    "SerialCore": "presrbp.host",
    "SerialStream": "presrbp.stream.host",
    "StreamDecoder": "presrbp.stream.decoder",
    "StreamDesign": "presrbp.golden.stream.design",
    "load_stream": "presrbp.codes.stream.problem",
    "UserError": "presrbp.codes.errors",
    "sinter_decoders": "presrbp.adapters.sinter",
    "qldpc_decoder": "presrbp.adapters.qldpc",
    "load_code": "presrbp.codes.readers.load",
    "CssCode": "presrbp.codes.matrix",
    "bivariate_bicycle": "presrbp.codes.constructions",
    "generalized_bicycle": "presrbp.codes.constructions",
    "hypergraph_product": "presrbp.codes.constructions",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'presrbp' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*globals(), *_HOMES]
