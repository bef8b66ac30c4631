"""The arguments that every decoder's constructor shares."""

from typing import Any

from presrbp.base.errors import UserError
from presrbp.codes.problem import Problem
from presrbp.codes.readers.load import load_code


def as_problem(pcm: Any, error_rate: Any = None, priors: Any = None) -> Problem:
    """A problem from anything that `load_code` takes. Given probabilities replace a problem's own."""
    if error_rate is not None and priors is not None:
        raise UserError("give error_rate or priors, not both")
    return load_code(pcm, error_rate, priors=priors)
