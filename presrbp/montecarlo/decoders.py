"""Any decoder by name: the cores, and the floating-point decoders."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from presrbp.base.errors import UserError
from presrbp.codes.matrix import Bits, parities
from presrbp.codes.problem import Problem
from presrbp.golden.reference.forced import Forced
from presrbp.golden.reference.matching import MatchingGraph, is_matchable, suits_matching
from presrbp.golden.reference.settings import DEFAULTS, MATCHERS, OF_ALL_DETECTORS, settings_of
from presrbp.montecarlo.shots import flips_of, sample_errors
from presrbp.spec.block.config import OPTIONS
from presrbp.spec.block.design import Design

CORES = ("fast", "paper")
PLAIN_PEER = "plain-peer"
NAMES = (*CORES, *DEFAULTS, PLAIN_PEER)


def _value(text: str) -> Any:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False}.get(text.lower(), text)


def _plain(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def parse_options(text: str) -> dict[str, Any]:
    """Those that follow a decoder's name."""
    options, listed = {}, text.partition(":")[2]
    for item in re.split(r",(?=[^,]*=)", listed) if listed else []:  # A value may be a list.
        option, _, value = (part.strip() for part in item.partition("="))
        if not value:
            raise UserError(f"in decoder {text!r}, {item!r} is not of the form option=value")
        options[option.replace("-", "_")] = _value(value)
    return options


@dataclass(frozen=True)
class DecoderSpec:
    """A decoder's name and the options that it was given. As text: `pre-srbp:iterations=8,trials=50`."""

    name: str
    options: tuple[tuple[str, Any], ...] = ()
    label: str = ""
    """Shown in place of the text, if given."""

    @classmethod
    def parse(cls, text: str) -> "DecoderSpec":
        name = text.partition(":")[0]
        if name not in NAMES:
            raise UserError(f"unknown decoder {name!r}; choose from {', '.join(NAMES)}")
        options = parse_options(text)
        known = cls(name).option_names
        for option in options.keys() - known:
            raise UserError(f"{name} has no option {option!r}; it takes {', '.join(sorted(known)) or 'none'}")
        return cls(name).with_defaults(options)

    @property
    def is_core(self) -> bool:
        return self.name in CORES

    @property
    def option_names(self) -> set[str]:
        if not self.is_core:
            return set(DEFAULTS.get(self.name, {}))
        return set(OPTIONS) - {"schedule"}

    def with_defaults(self, options: Mapping[str, Any]) -> "DecoderSpec":
        """This decoder with those of `options` that it takes and has not been given."""
        known = self.option_names
        taken = {option: value for option, value in options.items() if option in known and value is not None}
        merged = sorted((taken | dict(self.options)).items())
        return DecoderSpec(self.name, tuple((option, _plain(value)) for option, value in merged))

    def __str__(self) -> str:
        usual = DEFAULTS.get(self.name, {})
        listed = ",".join(f"{option}={value}" for option, value in self.options if usual.get(option) != value)
        return self.label or (f"{self.name}:{listed}" if listed else self.name)

    def chosen_for(self, problem: Problem) -> "DecoderSpec":
        """The plain peer is PyMatching where that suits, and else Relay-BP. Any other decoder is itself."""
        if self.name != PLAIN_PEER:
            return self
        text = "pymatching" if suits_matching(problem) else "relay-bp:legs=300"
        return replace(DecoderSpec.parse(text), label=f"{PLAIN_PEER}={text}")

    def wants_more_than(self, problem: Problem) -> bool:
        """Whether it hears detectors that `problem` leaves out."""
        return self.name in OF_ALL_DETECTORS and problem.checks < problem.detectors

    def identity(self, problem: Problem) -> Any:
        """What settles this decoder's answers, defaults included. Checks the options."""
        if self.name == PLAIN_PEER:
            return self.chosen_for(problem).identity(problem)
        if self.name == "relay-bp-all" and problem.checks < problem.detectors:
            raise UserError("relay-bp-all sees all detectors: leave out --one-basis, or use relay-bp")
        if self.name in MATCHERS:
            MatchingGraph.of(problem, Forced.of(problem).rest)
        if not self.is_core:
            settings = settings_of(self.name, dict(self.options))
            # Results stored before Relay-BP took `alpha` are those of alpha = 1.
            return {option: value for option, value in settings.items() if (option, value) != ("alpha", 1)}
        return {"design": Design.of(problem, schedule=self.name, **dict(self.options)).digest}

    def build(self, problem: Problem) -> Any:
        """A `Decoder` on one thread, or a `ReferenceDecoder`."""
        from presrbp.block.decoder import Decoder
        from presrbp.golden.reference.decoder import ReferenceDecoder

        if self.name == PLAIN_PEER:
            return self.chosen_for(problem).build(problem)
        options: Any = dict(self.options)
        if self.is_core:
            return Decoder(problem, threads=1, **options | {"schedule": self.name})
        return ReferenceDecoder(problem, algorithm=self.name, **options)

    def at_weight(self, weight: int | None) -> "DecoderSpec":
        """This decoder, for shots that are errors of that weight."""
        return self

    def warm_up(self, decoder: Any, problem: Problem) -> None:
        """One easy shot, so that compiling is not counted as decoding time."""
        easy = np.eye(1, problem.variables, int(problem.priors.argmax()), np.uint8)
        decoder.decode(self.syndromes(problem, easy, 0, 0)[0])

    def draw(
        self, problem: Problem, seed: int, start: int, stop: int, weight: int | None
    ) -> tuple[Any, Bits]:
        """What it sees of those shots, and their errors."""
        errors = sample_errors(problem, seed, start, stop, weight)
        return self.syndromes(problem, errors, seed, start), errors

    def syndromes(self, problem: Problem, errors: Bits, seed: int, start: int) -> Bits:
        """What this decoder sees of the errors of shots `start` on."""
        return flips_of(problem.pcm, errors)

    def observables(self, problem: Problem, results: Any) -> Bits:
        """Those that the results of `decode_batch_detailed` predict."""
        return parities(problem.logicals, results.corrections)

    def failures(self, problem: Problem, errors: Bits, results: Any) -> NDArray[np.bool_]:
        """Which of these errors the results of `decode_batch_detailed` get wrong."""
        return problem.failures(errors, results.corrections)


def strongest_peers(problem: Problem) -> list[str]:
    """The peers, as text, among which is the best for this problem."""
    peers = ["relay-bp-5", "relay-bp-5:alpha=0.625", "bp-osd-cs"]
    if is_matchable(problem):
        peers += list(MATCHERS) if problem.predicts_observables else ["pymatching"]
    return peers


def build_decoder(text: str, problem: Problem) -> Any:
    """The decoder that `text` names, such as `fast`, `relay-bp` or `pre-srbp:trials=50`."""
    return DecoderSpec.parse(text).build(problem)
