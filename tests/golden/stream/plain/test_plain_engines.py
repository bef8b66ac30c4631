"""The plain statements of the algorithms fail as often as the timed models, and on the same shots."""

import numpy as np

from presrbp.codes.circuits import named_circuit
from presrbp.codes.readers.load import load_code
from presrbp.golden.stream.plain import belief, growth
from presrbp.stream.decoder import StreamDecoder


class Experiment:
    def __init__(self, name, p, length, shots, **options):
        circuit = named_circuit(name, p, length)
        decoder, problem = (
            StreamDecoder(circuit, correlated=False, **options),
            load_code(circuit, one_basis=True),
        )
        self.config, kept = decoder.design.config, np.flatnonzero(problem.kept_detectors)
        events, self.flips = circuit.compile_detector_sampler(seed=5).sample(shots, separate_observables=True)
        self.timed = (decoder.predict_observables(events) != self.flips).any(axis=1)
        round_of = {each: number for number, own in enumerate(decoder.design.rounds) for each in own}
        self.rounds, self.syndromes = (
            np.array([round_of[each] for each in kept]),
            events[:, kept].astype(np.uint8),
        )
        self.pcm, self.observables = problem.pcm.toarray(), problem.logicals.toarray()
        self.priors = np.log((1 - problem.priors) / problem.priors)

    def by_belief(self, window, lookahead):
        given = self.pcm, self.priors, self.rounds
        errors = np.array([belief.decode(*given, each, window, lookahead) for each in self.syndromes])
        return (errors.astype(int) @ self.observables.T % 2 != self.flips).any(axis=1)

    def by_growth(self, window, stride):
        checks, edges = self.pcm.shape
        ends = np.array([[*np.flatnonzero(own), checks + at][:2] for at, own in enumerate(self.pcm.T)])
        graph = ends, self.priors, self.observables[0].astype(int), np.append(self.rounds, [-1] * edges)
        answers = [growth.decode(*graph, np.pad(each, (0, edges)), window, stride) for each in self.syndromes]
        return answers != self.flips[:, 0]

    def is_like(self, wrong):
        timed, plain, both = (int(each.sum()) for each in (self.timed, wrong, self.timed & wrong))
        return timed >= 30 and 0.75 < plain / timed < 1.33 and both > 0.5 * timed


def test_belief_propagation():
    lean, classic = (
        Experiment("bb:3,3,1+x+y,1+x^2+y^2", 0.002, 10, 400, strategy=name, solutions=1)
        for name in ("careful", "classic")
    )
    wrong = lean.by_belief(lean.config.window, lean.config.lookahead)
    assert lean.config.window < 9 and lean.is_like(wrong) and classic.is_like(wrong)
    assert not lean.is_like(lean.by_belief(2, 0))


def test_growth():
    own = Experiment("surface5-memory", 0.006, 20, 400, method="growth")
    assert own.config.window < 20
    assert own.is_like(own.by_growth(own.config.window, own.config.stride))
    assert not own.is_like(own.by_growth(2, 2))
