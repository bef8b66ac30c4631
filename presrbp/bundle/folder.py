"""A folder of generated files with a JSON record of them. Only files that presrbp wrote are replaced."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from presrbp.base.atomic import write_atomically
from presrbp.base.errors import UserError
from presrbp.base.outputs import claim, locked_folder, release

_JOURNAL_VERSION = 1


def _checksum(content: bytes) -> str:
    """Line ends do not count: version control may convert them."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()


def _kind(record_format: object) -> str:
    """A streaming core may take the place of a block core, and the other way round."""
    return str(record_format).replace("-stream-", "-")


def _document(path: Path) -> dict[str, Any]:
    try:
        document = json.loads(path.read_bytes()) if path.is_file() else {}
    except (ValueError, RecursionError):
        return {}
    return document if isinstance(document, dict) else {}


@dataclass(frozen=True)
class GeneratedFolder:
    """The file `record` has the format `record_format`, and under "sha256" the other files' checksums."""

    folder: Path
    record: str
    record_format: str

    @property
    def _journal(self) -> Path:
        """Stands in for the record while files are replaced, so that a killed run can be repeated."""
        return self.folder / f".{self.record}.partial"

    def _ours(self, names: Iterable[str]) -> dict[str, str]:
        """The checksums of the files that are still as presrbp wrote them."""
        record = _document(self.folder / self.record)
        if _kind(record.get("format")) != _kind(self.record_format):
            record = {"sha256": {}}
        journal = _document(self._journal)
        lists = [record.get("sha256"), journal.get("before"), journal.get("after")]
        known = [checksums for checksums in lists if isinstance(checksums, dict)]
        # Records of release 0.1.0 have no checksums, and those of a build no list of files either.
        files = record.get("files")
        trusted = [] if "sha256" in record else list(files.values() if isinstance(files, dict) else names)
        ours = {}
        for name in sorted({*map(str, trusted), *(name for checksums in known for name in checksums)}):
            if name != self.record and (self.folder / name).is_file():
                found = _checksum((self.folder / name).read_bytes())
                if name in trusted or any(checksums.get(name) == found for checksums in known):
                    ours[name] = found
        return ours

    def is_free(self, name: str) -> bool:
        """Whether there is no such file, or it is still as presrbp wrote it."""
        return not os.path.lexists(self.folder / name) or name in self._ours([])

    def check(self, names: Iterable[str], coming: Mapping[str, str] | None = None) -> dict[str, str]:
        """Refuse if writing these files would lose anything. `coming` has their checksums, if known."""
        if self.folder.exists() and not self.folder.is_dir():
            raise UserError(f"cannot write into {self.folder}: it is not a folder")
        names = list(names)
        ours = self._ours(names)
        renewed = _kind(_document(self.folder / self.record).get("format")) == _kind(self.record_format)
        if renewed:
            release(self.folder / self.record)
        for name in [self.record, *names]:
            claim(path := self.folder / name)
            if not path.exists() or name in ours or (name == self.record and renewed):
                continue
            if not path.is_file() or _checksum(path.read_bytes()) != (coming or {}).get(name):
                raise UserError(
                    f"will not replace {path}: presrbp did not write it, or it has been edited since; "
                    "move it away, or give -o another folder"
                )
        return ours

    def write(self, contents: Mapping[str, bytes], document: Mapping[str, Any]) -> dict[str, Any]:
        """Returns the record. It goes last, so a folder that has one is whole."""
        coming = {name: _checksum(content) for name, content in contents.items()}
        with locked_folder(self.folder):
            ours = self.check(contents, coming)
            record = {**document, "sha256": dict(sorted((ours | coming).items()))}
            journal = {"version": _JOURNAL_VERSION, "before": ours, "after": coming}
            write_atomically(self._journal, json.dumps(journal))
            (self.folder / self.record).unlink(missing_ok=True)
            for name, content in contents.items():
                write_atomically(self.folder / name, content)
            write_atomically(self.folder / self.record, json.dumps(record, indent=2) + "\n")
            self._journal.unlink()
        return record
