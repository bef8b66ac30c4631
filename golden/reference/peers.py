"""Other people's decoders. Each maps folded syndromes to estimates of the reduced problem."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy import sparse, special

from presrbp.base.errors import require
from presrbp.codes import gf2
from presrbp.codes.matrix import Bits
from presrbp.codes.reduction import Reduction

Peer = Callable[[Bits], Bits]

PACKAGES = {
    "sbp-osd-0": "ldpc",
    "sbp-osd-cs": "ldpc",
    "bp-osd-cs": "ldpc",
    "relay-bp": "relay_bp",
    "relay-bp-5": "relay_bp",
    "relay-bp-all": "relay_bp",
    "pymatching": "pymatching",
    "pymatching-correlated": "pymatching",
}
_RELAY_MEMORY_STRENGTHS = (-0.24, 0.66)


def _inputs(reduction: Reduction) -> tuple[np.ndarray, sparse.csr_matrix, np.ndarray]:
    """The checks that have an edge, their matrix in the older SciPy type, and the priors."""
    checks = np.flatnonzero(np.diff(reduction.pcm.indptr))
    return checks, sparse.csr_matrix(reduction.pcm[checks]), special.expit(-reduction.llrs)


def osd_decoder(pcm: Any, priors: np.ndarray, settings: Mapping[str, Any]) -> Any:
    """BP with ordered statistics decoding, from the `ldpc` package."""
    order = settings.get("order", 0)
    if order > pcm.shape[1] - pcm.shape[0]:
        # The sweep runs over the columns outside a basis, and ldpc does not check that there are enough.
        order = min(order, pcm.shape[1] - gf2.rank(sparse.csr_array(pcm)))
    return require("ldpc", "peers").BpOsdDecoder(
        pcm,
        error_channel=priors.tolist(),
        max_iter=settings["iterations"],
        bp_method="minimum_sum" if settings["commit_rule"] == "min-sum" else "product_sum",
        ms_scaling_factor=settings["scale"],
        schedule="parallel",
        osd_method="osd_cs" if order else "osd_0",
        osd_order=order,
    )


def _bp_osd(reduction: Reduction, settings: Mapping[str, Any]) -> Peer:
    checks, pcm, priors = _inputs(reduction)
    decoder = osd_decoder(pcm, priors, settings)
    return lambda syndromes: np.array(
        [decoder.decode(syndrome) for syndrome in syndromes[:, checks]], np.uint8
    )


def _relay_bp(reduction: Reduction, settings: Mapping[str, Any]) -> Peer:
    """Relay-BP, from the `relay-bp` package."""
    checks, pcm, priors = _inputs(reduction)
    # Left to itself, the package draws new strengths for every shot from one running generator, and an
    # answer would depend on the shots before it. These are drawn once.
    rng = np.random.default_rng(settings["seed"])
    strengths = rng.uniform(*_RELAY_MEMORY_STRENGTHS, size=(settings["legs"], len(priors)))
    decoder = require("relay_bp", "peers").RelayDecoderF32(
        pcm,
        error_priors=priors,
        alpha=None if settings.get("alpha", 1) == 1 else settings["alpha"],
        gamma0=0.125,
        pre_iter=80,
        num_sets=settings["legs"],
        set_max_iter=60,
        gamma_dist_interval=_RELAY_MEMORY_STRENGTHS,
        explicit_gammas=strengths,
        stop_nconv=settings["solutions"],
    )
    return lambda syndromes: decoder.decode_batch(np.ascontiguousarray(syndromes[:, checks]))


def build_peer(algorithm: str, reduction: Reduction, settings: Mapping[str, Any]) -> Peer:
    """A peer that needs only the matrix and the priors. Matching has `matching.matching_peer`."""
    return (_bp_osd if PACKAGES[algorithm] == "ldpc" else _relay_bp)(reduction, settings)
