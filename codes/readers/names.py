"""The names that people give to matrices, as keys of an archive or as headings in text."""

import re
from collections.abc import Iterable

from presrbp.base.errors import UserError

_KIND = r"(?:h|s|pcm|mat|matrix|type|parity|checks?|stab|stabs|stabili[sz]ers?)"
_BASIS = re.compile(rf"(?:name)?{_KIND}{{0,3}}([xz]){_KIND}{{0,3}}")
_ONLY_MATRIX = re.compile(r"h|pcm|checks|matrix|(parity)?checkmatrix")
_PUNCTUATION = re.compile(r"[\W_]")
# In order: "Lz" and "Z logicals" are no checks, and "Hx detects Z errors" is Hx.
_MENTIONS = [
    re.compile(r"(?i)\b(?:(l)(?:_?[xz]\b|ogical)|(o)bservable)"),
    re.compile(r"(?i)^\W*+(?:(l)|(g)enerator(?: matrix)?)\W*+$"),
    re.compile(r"(?i)\bh_?([xz])\b"),
    re.compile(r"\b([XYZ])(?:_?[0-9]+)?\b|(?i:\b([xz])[ _-]?(?:type|check|stab))"),
    re.compile(r"\b([HG]_?[0-9]*)\b|(?i:\bmatrix ([a-z0-9])\b)"),
]


def basis_named(name: str) -> str | None:
    """X or Z, if `name` is nothing but a name of that CSS matrix: hx, H_X, x_checks, "X stabilizers"."""
    match = _BASIS.fullmatch(_PUNCTUATION.sub("", name.lower())) if len(name) < 100 else None
    return match[1].upper() if match else None


def names_the_matrix(name: str) -> bool:
    return _ONLY_MATRIX.fullmatch(_PUNCTUATION.sub("", name.lower())) is not None


def matrix_mentioned(words: str) -> str | None:
    """A key for the one matrix that free text speaks of. Enough to tell two apart, not to pick a basis."""
    for pattern in _MENTIONS:
        if found := {match[match.lastindex or 0].upper() for match in pattern.finditer(words)}:
            return found.pop() if len(found) == 1 else None
    return None


def keys_by_basis(keys: Iterable[str], source: object) -> dict[str, str]:
    """Those of `keys` that name a CSS matrix."""
    found: dict[str, str] = {}
    for key in keys:
        if (basis := basis_named(key)) and found.setdefault(basis, key) != key:
            raise UserError(f"{source}: {found[basis]!r} and {key!r} both name H{basis.lower()}; keep one")
    return found


def matrix_keys(keys: list[str], source: object) -> list[str]:
    """Of a file's arrays: the only one, or Hx and Hz in that order."""
    if len(keys) == 1:
        return keys
    if len(pair := keys_by_basis(keys, source)) != 2:
        raise UserError(f"{source} must hold one array, or two named hx and hz; it has {sorted(keys)[:20]}")
    return [pair["X"], pair["Z"]]
