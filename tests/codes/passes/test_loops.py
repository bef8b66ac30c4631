"""Long loops are read from a few turns, and only where the others must be alike."""

import pytest
import stim
from hypothesis import given, settings, strategies
from irregular_circuits import Cycle, Repeated, bare, experiment, line, model_of, regular, surface
from small_streams import memory
from unfolding import assert_forms_detectors, assert_unfolds_to, unfolded_faults

from presrbp import UserError, load_stream
from presrbp.codes.passes.kinds import rolled
from presrbp.codes.stream.program import Loop, unfolded
from presrbp.codes.stream.readout import readout_of

QUIET, LOUD, SPARSE = Cycle(0.01), Cycle(0.03), Cycle(skipped=(1,))


KINDS = strategies.lists(strategies.integers(0, 2), min_size=1, max_size=6).map(tuple)


def joined(parts):
    looped = [strategies.sampled_from([part, (Loop(2, part),), (Loop(3, part),)]) for part in parts]
    return strategies.tuples(*looped).map(lambda each: sum(each, ()))


def rates(problem):
    kinds = problem.program.kinds(len(problem.rounds))
    return {
        (detectors, problem.faults[fault].observables): problem.chances[kinds[number], fault]
        for (number, fault), detectors in unfolded_faults(problem).items()
    }


def in_a_row(turns):
    return experiment(surface(), [Repeated(turns, [QUIET]), Repeated(turns, [LOUD, SPARSE])])


def nested(turns):
    return experiment(line(), [Repeated(turns, [LOUD, Repeated(turns, [QUIET])])])


def rotating(turns, copies=5):
    """The observable moves through several codes, which look alike."""
    data = [qubit for copy in range(copies) for qubit in (2 * copy, 2 * copy + 1)]
    cycle = stim.Circuit()
    cycle.append("X_ERROR", data, 0.01)
    cycle.append("X_ERROR", data[::2], 0.01)
    cycle.append("SWAP", [qubit for k in range(len(data) - 2) for qubit in (k, k + 2)])
    cycle.append("MZZ", data)
    first = cycle + stim.Circuit("\n".join(f"DETECTOR rec[{k - copies}]" for k in range(copies)))
    for k in range(copies):
        cycle += stim.Circuit(f"DETECTOR rec[{k - copies}] rec[{(k + 1) % copies - 2 * copies}]")
    return first + cycle * turns + stim.Circuit("M 0\nOBSERVABLE_INCLUDE(0) rec[-1]")


@pytest.mark.parametrize("correlated", [False, True])
@pytest.mark.parametrize("spelling", [lambda circuit: circuit, model_of])
@pytest.mark.parametrize(
    "circuit",
    [in_a_row(40), nested(21), memory("color_code:memory_xyz", rounds=100), rotating(500)],
    ids=["in a row", "nested", "period 3", "period 5"],
)
@pytest.mark.filterwarnings("ignore:.*no second basis")
def test_cut_loops_unfold_to_the_flat_experiment(circuit, spelling, correlated):
    code = spelling(circuit)
    looped, flat = (load_stream(each, correlated=correlated) for each in (code, code.flattened()))
    assert looped.rounds.repeats and looped.cycles == flat.cycles
    assert list(map(set, looped.rounds)) == list(map(set, flat.rounds))
    assert looped.rounds == [looped.rounds[at] for at in range(len(flat.rounds))]
    assert rates(looped) == pytest.approx(rates(flat))
    if code is circuit:
        assert_forms_detectors(looped, readout_of(looped))


def test_turns_whose_errors_are_alike_by_chance_are_not_cut():
    """A second observable goes round a ring of 23 qubits, and meets an error at only one of them."""
    ring = " ".join(f"{qubit} {qubit + 1}" for qubit in range(10, 32))
    text = str(regular(line(4), rounds=60)).replace("TICK", f"SWAP {ring}\nE(0.1) X0 X3 X25")
    problem = load_stream(circuit := stim.Circuit(f"{text}\nM 10\nOBSERVABLE_INCLUDE(1) rec[-1]"))
    assert not problem.program.stretches
    assert_unfolds_to(problem, circuit, frozenset(range(circuit.num_detectors)))


@settings(max_examples=200, derandomize=True, deadline=None)
@given(
    strategies.recursive(
        KINDS, lambda steps: strategies.lists(steps | KINDS, min_size=1, max_size=4).flatmap(joined)
    )
)
def test_rolling_keeps_the_rounds(steps):
    assert list(unfolded(rolled(steps))) == list(unfolded(steps))


def test_rolling_joins_loops_that_are_out_of_phase():
    assert rolled((0, 1, 2, 1, 2, 1, Loop(1000, (2, 1)), 2, 3)) == (0, Loop(1003, (1, 2)), 3)


def test_two_loops_of_a_million():
    problem = load_stream(circuit := in_a_row(10**6))
    assert len(problem.rounds) == problem.cycles == problem.program.length == 3 * 10**6 + 1
    assert len(problem.rounds.stored) < 50 and len(problem.program.steps) < 8
    assert problem.rounds[-1].max() == circuit.num_detectors - 1
    assert readout_of(problem).rounds[-1].max() == circuit.num_measurements - 1
    assert len(problem.rounds.to_dict()["repeats"]) == 2


def test_a_thousand_loops_of_a_thousand():
    problem = load_stream(nested(1000))
    assert problem.program.length == 1000 * 1001 + 1
    outer = max((step for step in problem.program.steps if isinstance(step, Loop)), key=lambda s: len(s.body))
    assert outer.turns >= 998 and any(isinstance(step, Loop) for step in outer.body)
    loud = problem.program.kind_at(1001)
    assert [problem.program.kind_at(777 * 1001 + k) == loud for k in (-1, 0, 1)] == [False, True, False]


def test_a_flat_model_of_a_thousand_rounds():
    problem = load_stream(bare(model_of(regular(surface(), rounds=1000))))
    assert (len(problem.rounds), problem.checks, problem.program.stretches) == (1001, 4, True)


def test_a_reference_across_a_loop_keeps_its_turns():
    circuit = regular(rounds=40) + stim.Circuit("OBSERVABLE_INCLUDE(0) rec[-60] rec[-62]")
    model = stim.DetectorErrorModel("error(0.2) D50") + model_of(regular(rounds=60))
    for code in (circuit, model):
        problem = load_stream(code)
        assert not problem.program.stretches
        assert_unfolds_to(problem, code, frozenset(range(code.num_detectors)))


def test_a_length_that_no_loop_can_have_is_refused():
    with pytest.raises(UserError, match="too large"):
        load_stream("bb72-memory", length=10**21)
