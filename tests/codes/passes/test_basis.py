"""However the detectors are written, the core gets the same checks."""

from dataclasses import replace

import numpy as np
import pytest
import stim
from irregular_circuits import (
    Cycle,
    bare,
    experiment,
    line,
    loud_round,
    model_of,
    random_circuit,
    regular,
    surface,
)
from rewritings import WAYS, copies, extra_products, products, rewritten, shots_of, sums_over_time, written_as
from small_streams import BRIEF, assert_equals_model, memory, verdict_of

from presrbp import StreamDecoder, StreamDesign, UserError, load_stream
from presrbp.base.errors import InputWarning
from presrbp.codes.passes import compilation
from presrbp.codes.passes import experiment as experiments
from presrbp.codes.passes.basis import incidence, on_checks, sparse_bases
from presrbp.hdl.cores import verilog
from presrbp.hdl.stream.area import estimate_luts


def shape(problem):
    return len(problem.rounds), problem.checks, len(problem.faults), problem.span, problem.program.stretches


def failures(circuit, events, flips, **options):
    return int((StreamDecoder(circuit, threads=1, **options).decode_batch(events) != flips).any(axis=1).sum())


def cumulative(cycles, loop=True):
    """A repetition code whose detectors are its bare results."""
    cycle = "X_ERROR(0.03) 0 1 2 3 4\nMZZ(0.03) 0 1 1 2 2 3 3 4\n" + "".join(
        f"DETECTOR rec[{k}]\n" for k in range(-4, 0)
    )
    end = "M(0.03) 0 1 2 3 4\n" + "".join(f"DETECTOR rec[{k}] rec[{k + 1}]\n" for k in range(-5, -1))
    body = f"REPEAT {cycles} {{\n{cycle}}}\n" if loop else cycle * cycles
    return stim.Circuit(f"{body}{end}OBSERVABLE_INCLUDE(0) rec[-1]")


def test_the_descent_drops_a_copy_and_parts_a_product():
    errors = dict.fromkeys([(0, 1, 3), (0, 1, 3, 4), (1, 2), (1, 2, 4)], 0.1)
    pruned, firm, *_ = sparse_bases(incidence(errors, 4)[:4], np.full(4, 0.1), np.zeros(4, int), {})
    assert firm[3] == set() and set(pruned) == {1, 3} == set(firm)
    assert list(on_checks(errors, {1: {0, 1}, 3: set()}, 4)) == [(0,), (0, 4), (1, 2), (1, 2, 4)]


@pytest.mark.parametrize("way", WAYS)
def test_each_rewriting_gives_the_usual_core(way):
    usual, ours = (StreamDesign.of(load_stream(each)) for each in (memory(), rewritten(memory(), [way])))
    assert shape(ours.problem) == shape(usual.problem) and ours.config == usual.config
    assert estimate_luts(ours) <= 1.05 * estimate_luts(usual)
    assert bool(ours.readout) == (way in (products, sums_over_time))


@pytest.mark.parametrize("seed", range(12))
def test_failures_stay_level_under_random_rewritings(seed):
    rng = np.random.default_rng(seed)
    rates = rng.uniform(0.02, 0.04, rng.integers(4, 9))
    code = [line(3), line(5), surface(3)][seed % 3]
    circuit = experiment(code, [Cycle(p) for p in rates]) if seed < 9 else random_circuit(seed)[0]
    other = rewritten(circuit, [way for way in WAYS if rng.random() < 0.7], seed)
    (usual, theirs), flips = shots_of([circuit, other], 3000, seed)
    expected = failures(circuit, usual, flips)
    assert expected > 3 and failures(other, theirs, flips) <= 1.15 * expected + 3


@pytest.mark.parametrize("form", [model_of, lambda circuit: bare(model_of(circuit))])
def test_a_model_is_rewritten_too(form):
    problem = load_stream(form(cumulative(9)))
    assert shape(problem) == (10, 4, 9, 2, True) and problem.account.formed == 36


def test_cumulative_detectors_are_differenced_in_the_core():
    circuit = cumulative(12)
    decoder = StreamDecoder(circuit)
    assert [row.tolist() for row in decoder.rounds] == np.arange(52).reshape(13, 4).tolist()
    events, flips = circuit.compile_detector_sampler(seed=1).sample(4000, separate_observables=True)
    assert 5 * failures(circuit, events, flips) < failures(circuit, events, flips, as_written=True)
    replies = [decoder.push(events[7, row], last=k == 12) for k, row in enumerate(decoder.rounds)]
    assert replies[-1].observables == decoder.decode_batch(events)[7] and decoder.design.length is None


@pytest.mark.parametrize(("cycles", "loop"), [(10**9, True), (300, False)])
def test_long_cumulative_detectors_are_never_analysed_as_they_stand(cycles, loop, monkeypatch):
    sizes, errors_of = [], experiments.errors_of

    def watched(*args):
        sizes.append(max(map(len, errors := errors_of(*args))))
        return errors

    monkeypatch.setattr(experiments, "errors_of", watched)
    problem = load_stream(cumulative(cycles, loop))
    assert shape(problem) == (cycles + 1, 4, 9, 2, True) and max(sizes) < 60


def test_a_model_that_is_too_dense_is_refused(monkeypatch):
    monkeypatch.setattr(experiments, "_MOST_PAIRS", 1000)
    with pytest.raises(UserError, match="one error flips 162 detectors, from D0 on"):
        load_stream(model_of(cumulative(80, loop=False)))


def test_raw_measurements_form_the_same_checks():
    circuit = rewritten(memory(p=0.01), WAYS)
    results = circuit.compile_sampler(seed=1).sample(300)
    events = circuit.compile_m2d_converter().convert(measurements=results, append_observables=False)
    formed, given = StreamDecoder(circuit, input="measurements"), StreamDecoder(circuit)
    ours, theirs = formed.decode_batch_detailed(results), given.decode_batch_detailed(events)
    assert ours.observables.any() and all(map(np.array_equal, ours, theirs))


@pytest.mark.parametrize("way", [copies, extra_products])
def test_what_says_nothing_new_needs_no_former(way):
    problem = load_stream(rewritten(memory(), [way]))
    assert problem.rounds == load_stream(memory()).rounds and not problem.terms
    assert problem.account.redundant == problem.model.num_detectors - memory().num_detectors > 0


def test_a_round_list_still_says_what_each_beat_holds():
    rows = np.arange(28).reshape(7, 4)[:, ::-1].tolist()
    assert StreamDecoder(cumulative(6), round_list=rows).rounds == rows


def test_no_check_is_formed_before_its_detectors_are_known():
    rows = [{d} for d in range(18)]
    rows[6] = {6, 8}
    problem = load_stream(written_as(regular(), rows))
    assert all(6 not in row for row in problem.rounds[:4]) and 6 in problem.rounds[4]


def test_other_rates_need_the_same_way_of_writing():
    decoder = StreamDecoder(rewritten(regular(), [sums_over_time], 1), loadable_priors=True)
    decoder.load_priors(rewritten(loud_round(rounds=8, louder=1.01), [sums_over_time], 1))
    with pytest.raises(UserError, match="forms its detectors from other"):
        decoder.load_priors(regular())


def test_a_programmable_core_says_that_it_cannot_form():
    with pytest.warns(InputWarning, match="as they are written"):
        assert StreamDecoder(cumulative(4), programmable=True).design.readout is None
    assert StreamDecoder(cumulative(4), programmable=True, input="measurements").design.problem.account.formed


SPOILT_TERMS = {
    "a term too few": lambda terms: (terms[0][1:], *terms[1:]),
    "two checks swapped": lambda terms: (terms[1], terms[0], *terms[2:]),
    "a term too early": lambda terms: ((*terms[0], 20, 20), *terms[1:]),
}


@pytest.mark.parametrize("fault", SPOILT_TERMS)
def test_a_check_that_is_formed_wrongly_stops_the_load(fault, monkeypatch):
    def spoilt(*args):
        problem = with_beats(*args)
        return replace(
            problem, terms=(*problem.terms[:3], SPOILT_TERMS[fault](problem.terms[3]), *problem.terms[4:])
        )

    with_beats = compilation.with_beats
    monkeypatch.setattr(compilation, "with_beats", spoilt)
    with pytest.raises(UserError, match="differs from its error model"):
        load_stream(cumulative(8))


@pytest.mark.parametrize("ways", [[sums_over_time], WAYS])
def test_the_verilog_forms_its_checks_as_the_model_does(ways):
    design = StreamDesign.of(load_stream(rewritten(regular(line(4), rounds=5), ways, 1)), **BRIEF)
    assert design.readout and design.config.input == "detectors"
    assert_equals_model(design)
    *others, last = design.readout.recipes
    wrong = last._replace(records=tuple(row[1:] if len(row) > 1 else row for row in last.records))
    spoilt = replace(design, readout=design.readout._replace(recipes=(*others, wrong)))
    assert verdict_of(design, verilog=verilog(spoilt)).mismatches
