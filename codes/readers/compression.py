"""Input under gzip, told by its first bytes and not by its name."""

import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory

from presrbp.base.errors import UserError
from presrbp.codes.limits import MAX_FILE_BYTES, check_limit

_MAGIC = b"\x1f\x8b\x08"
_GZIP_WINDOW = 16 + zlib.MAX_WBITS
_BLOCK_BYTES = 1 << 18


def is_gzip(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(_MAGIC)) == _MAGIC


def unpacked_chunks(chunks: Iterable[bytes], source: object) -> Iterator[bytes]:
    """The chunks of a stream, unpacked if it is gzip. Each comes as soon as it can, and none is large."""
    chunks = iter(chunks)
    first = next(chunks, b"")
    if not first.startswith(_MAGIC):
        yield from filter(None, chain([first], chunks))
        return
    member = zlib.decompressobj(_GZIP_WINDOW)
    try:
        for chunk in chain([first], chunks):
            block = b""
            while chunk or (len(block) == _BLOCK_BYTES and not member.eof):
                if member.eof:  # Files that were joined hold one member each.
                    member = zlib.decompressobj(_GZIP_WINDOW)
                if block := member.decompress(chunk, _BLOCK_BYTES):
                    yield block
                chunk = member.unused_data if member.eof else member.unconsumed_tail
    except zlib.error as error:
        raise UserError(f"{source} is a damaged gzip file ({error})") from None
    if not member.eof:
        raise UserError(f"{source} is a gzip file that is cut short")


def _limited_blocks(path: Path) -> Iterator[bytes]:
    size = 0
    with path.open("rb") as file:
        for block in unpacked_chunks(iter(partial(file.read, _BLOCK_BYTES), b""), path):
            size += len(block)
            check_limit(size, MAX_FILE_BYTES, "or more bytes when unpacked", str(path))
            yield block


def unpacked_bytes(path: Path) -> bytes:
    """Reads `path` only once, so it may be a pipe."""
    return b"".join(_limited_blocks(path))


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """`path`, or if it is gzip a passing copy of its content, named without .gz. Errors name `path`."""
    if not is_gzip(path):
        yield path
        return
    with TemporaryDirectory(prefix="presrbp-") as folder:
        copy = Path(folder, path.stem if path.suffix.lower() == ".gz" else path.name)
        with copy.open("wb") as file:
            file.writelines(_limited_blocks(path))
        try:
            yield copy
        except UserError as error:
            raise UserError(str(error).replace(str(copy), str(path))) from None
