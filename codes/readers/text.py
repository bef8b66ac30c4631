"""Text as people's tools save it: any common encoding, any line ending, comments."""

import codecs
import re
from collections.abc import Iterable, Iterator
from io import IncrementalNewlineDecoder
from itertools import islice
from pathlib import Path

from presrbp.base.errors import UserError

_BLOCK_BYTES = 1 << 20
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # Before UTF-16, whose mark begins it.
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# A no-break space, the typographic minus, a mark left by joining files, and DOS's end of file.
_LOOKALIKES = {"\xa0": " ", "\u2212": "-", "\ufeff": "", "\x1a": ""}

HASH_COMMENT = re.compile(r"#.*()")
"""A comment pattern: each match is replaced by its first group."""


def at(source: object, line: int, problem: str) -> UserError:
    return UserError(f"{source}, line {line}: {problem}")


def quoted(text: str) -> str:
    """Users' text in a message: short, and with control characters escaped."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    zeros = [byte == 0 for byte in start[:4]]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    return "utf-16-be" if zeros == [True, False, True, False] else "utf-8"


def decode_blocks(
    chunks: Iterable[bytes], source: object, advice: str = "", longest_line: int | None = None
) -> Iterator[tuple[int, str]]:
    """Blocks of whole lines, each ending in a newline, with the number of the block's first line."""
    chunks = iter(chunks)
    chunk = b""
    for more in chunks:
        chunk += more
        if len(chunk) >= 4 or (chunk.endswith(b"\n") and b"\0" not in chunk and chunk.isascii()):
            break
    # Only ASCII carries meaning, so a legacy code page in a title or a comment does no harm.
    characters = codecs.getincrementaldecoder(_encoding(chunk))(errors="replace")
    decoder = IncrementalNewlineDecoder(characters, translate=True)
    line, pending, waiting = 1, [""], 0
    while True:
        text = decoder.decode(chunk, final=not chunk)
        if "\0" in text:
            raise UserError(f"{source} is not a text file{advice}")
        for odd, plain in _LOOKALIKES.items():
            text = text.replace(odd, plain)
        whole, newline, rest = text.rpartition("\n")
        if newline:
            block = "".join([*pending, whole, newline])
            yield line, block
            line, pending, waiting = line + block.count("\n"), [], 0
        pending.append(rest)
        waiting += len(rest)
        if longest_line is not None and waiting > longest_line:
            raise at(source, line, f"the line is longer than {longest_line:,} characters{advice}")
        if not chunk:
            break
        chunk = next(chunks, b"")
    if waiting:
        yield line, "".join([*pending, "\n"])


def blocks(
    path: Path, comment: re.Pattern[str] | None = HASH_COMMENT, longest_line: int | None = None
) -> Iterator[tuple[int, str]]:
    """`decode_blocks` of a file, with comments blanked out."""
    with path.open("rb") as file:
        chunks = iter(lambda: file.read(_BLOCK_BYTES), b"")
        for line, block in decode_blocks(chunks, path, longest_line=longest_line):
            commented = "#" in block or "%" in block or "//" in block
            yield line, comment.sub(r"\1", block) if comment and commented else block


def lines_of(first: int, block: str) -> Iterator[tuple[int, str]]:
    """The lines of a block that are not blank, stripped, with their numbers."""
    for number, line in enumerate(block.split("\n"), first):
        if stripped := line.strip():
            yield number, stripped


def opening(path: Path) -> str:
    """The first two lines that are not blank or comments, each cut short."""
    with path.open("rb") as file:
        start = "".join(block for _, block in decode_blocks([file.read(_BLOCK_BYTES)], path))
    return "".join(f"{line[:999]}\n" for _, line in islice(lines_of(1, HASH_COMMENT.sub("", start)), 2))


def lines(path: Path, comment: re.Pattern[str] | None = HASH_COMMENT) -> Iterator[tuple[int, str]]:
    for first, block in blocks(path, comment):
        yield from lines_of(first, block)
