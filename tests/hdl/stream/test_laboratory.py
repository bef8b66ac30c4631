import pytest
from small_streams import ring_core

from presrbp.hdl.cores import verilog
from presrbp.sim.runner import BenchFailure, run_bench
from presrbp.sim.stream.cases import Stimulus
from presrbp.spec.stream.image import PriorImage
from presrbp.spec.stream.registers import digest_words


@pytest.fixture(scope="module")
def bench():
    design = ring_core(loadable_priors=True, queue=4, patience=400)
    stimulus = Stimulus(design, 1)
    problem, detectors = stimulus.recalibrated(), stimulus.detectors(1, 20, louder=4)
    stale, fresh = stimulus.vectors(detectors), Stimulus(design.with_priors(problem), 1).vectors(detectors)
    assert stale != fresh and stale[-1].user & 1
    odd = detectors[:, :1] * 0
    odd[0, 0, 0] = 1
    experiments = {"stale": stale, "fresh": fresh, "unsolvable": stimulus.vectors(odd)}
    given = {name: list(map(tuple, vectors)) for name, vectors in experiments.items()}
    given |= {
        "writes": PriorImage.of(design, problem).writes(),
        "own checksum": PriorImage.of(design).checksum,
    }
    return verilog(design), given | {"digest": digest_words(design.digest), "depth": 4}


def test_the_queue_and_the_registers(bench):
    run_bench(bench[0], "presrbp_decoder", "laboratory_bench", bench[1])


def test_a_loader_that_takes_any_checksum_is_caught(bench):
    broken = bench[0].replace("checksum_matches <= ", "checksum_matches <= 1'h1 | ")
    with pytest.raises(BenchFailure):
        run_bench(broken, "presrbp_decoder", "laboratory_bench", bench[1], tests=["priors"])
