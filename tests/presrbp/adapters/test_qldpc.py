import pickle

import galois
import numpy as np
import pytest
import stim
from code_files import HAMMING, memory_circuit
from qldpc import codes, decoders
from qldpc.objects import Pauli
from sympy.abc import x, y

import presrbp
from presrbp import Decoder, ReferenceDecoder, UserError, load_code


def test_its_codes_are_ours():
    a, b = x**3 + y + y**2, y**3 + x + x**2
    code = codes.BBCode({x: 6, y: 6}, a, b)
    for basis, matrix in [("Z", code.matrix_z), ("X", code.matrix_x)]:
        problem = load_code(code, basis=basis)
        assert np.array_equal(problem.pcm.toarray(), matrix)
        assert problem.logicals.shape == (12, 72)
    error = np.eye(72, dtype=np.uint8)[5]
    syndrome = code.matrix_z @ code.field(error)
    for decoder in (Decoder(code), ReferenceDecoder(code), Decoder(code.matrix_z)):
        assert np.array_equal(decoder.decode(syndrome), error)
    assert (presrbp.bivariate_bicycle(6, 6, a, b).hz != load_code("bb72").pcm).nnz == 0
    assert load_code(presrbp.hypergraph_product(codes.RepetitionCode(3))).logicals.shape == (1, 13)


def test_other_fields_and_other_codes_are_refused():
    with pytest.raises(UserError, match=r"GF\(3\)"):
        load_code(galois.GF(3, compile="python-calculate")(HAMMING))
    with pytest.raises(UserError, match="not a CSS code"):
        load_code(codes.FiveQubitCode())
    with pytest.raises(UserError, match="do not commute"):
        load_code(codes.BaconShorCode(3))


def test_it_estimates_error_rates_with_our_decoder():
    constructor = pickle.loads(pickle.dumps(presrbp.qldpc_decoder(0.01, trials=4)))
    rate = codes.RepetitionCode(5).get_logical_error_rate_func(200, 0.1, decoder=constructor)
    # A majority vote of 5 fails when 3 or more bits flip.
    assert rate(0.1)[0] == pytest.approx(0.00856, rel=0.3)
    quantum = codes.SurfaceCode(3).get_logical_error_rate_func(200, 0.01, decoder=constructor)
    assert quantum(0.001)[0] < 1e-4


def test_it_decodes_stim_models_with_our_decoder():
    dem = memory_circuit().detector_error_model(decompose_errors=True)
    events, flips, _ = dem.compile_sampler(seed=1).sample(300)
    packed = np.packbits(events, axis=1, bitorder="little")
    constructor = presrbp.qldpc_decoder()
    windows = decoders.SequentialWindowDecoder(
        [range(20), range(12, 24)], [range(12), range(12, 24)], decoder=constructor
    )
    for decoder in (decoders.SinterDecoder(decoder=constructor), windows):
        predicted = decoder.compile_decoder_for_dem(dem=dem).decode_shots_bit_packed(packed)
        assert (predicted != flips).sum() < flips.sum() / 3


def test_errors_are_numbered_as_the_model_numbers_them():
    dem = stim.DetectorErrorModel("error(0.1) D0\nerror(0.1) D0\nerror(0.1) D1 D1\nerror(0.1) D1 L0")
    assert presrbp.qldpc_decoder()(dem).decode([1, 1]).tolist() == [1, 0, 0, 1]


@pytest.mark.parametrize("code", [codes.SurfaceCode(3), codes.SteaneCode()], ids=["surface", "steane"])
def test_distance_bounds_with_consistent_corrections(code):
    constructor = presrbp.qldpc_decoder(consistent=True)
    assert code.get_distance_bound_with_decoder(Pauli.X, 3, decoder=constructor) == 3


def test_consistent_corrections_change_only_the_shots_that_do_not_converge():
    problem, options = load_code("bb72"), {"trials": 1, "iterations": 0.1}
    syndromes = problem.syndromes(np.random.default_rng(1).random((60, 72)) < 0.04)
    core = Decoder(problem, **options).decode_batch_detailed(syndromes)
    corrections = presrbp.qldpc_decoder(consistent=True, **options)(problem).decode_batch(syndromes)
    assert 0 < core.converged.sum() < 60 and np.array_equal(problem.syndromes(corrections), syndromes)
    assert np.array_equal((corrections == core.corrections).all(axis=1), core.converged)
