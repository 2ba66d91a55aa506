"""Files, members of archives and pieces of documents, on any of pyarrow's file systems."""

from __future__ import annotations

import os
import posixpath
import tarfile
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from pyarrow import fs

from twiq import _twiq
from twiq._sources import Path
from twiq.errors import InputError

if TYPE_CHECKING:
    from twiq._twiq import _Operand

_CHUNK_SIZE = 1 << 20
_ZIP_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)
# The bytes that go on with a character of UTF-8.
_CONTINUATIONS = bytes(range(0x80, 0xC0))


class Chunks:
    """A file object that reads from an iterable, and so opens nothing before it is due."""

    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._chunks = filter(None, chunks)

    def read(self, size: int, /) -> bytes:
        """The next chunk, whatever its size."""
        return next(self._chunks, b"")


@dataclass(frozen=True)
class File:
    """A whole file. `name` is what messages call it."""

    system: fs.FileSystem
    path: str
    name: str
    size: int

    @property
    def is_local(self) -> bool:
        return isinstance(self.system, fs.LocalFileSystem)

    def chunks(self, start: int = 0, end: int | None = None) -> Iterator[bytes]:
        """Its bytes as they are stored."""
        end = self.size if end is None else end
        with self.system.open_input_file(self.path) as file:
            file.seek(start)
            for offset in range(start, end, _CHUNK_SIZE):
                yield file.read(min(_CHUNK_SIZE, end - offset))

    def operand(self, archives: OpenArchives) -> _Operand:
        return self.path if self.is_local else (self.name, Chunks(self.chunks()), False)


@dataclass(frozen=True)
class Piece:
    """A run of a document's records, with the markup around it that makes it a document."""

    file: File
    start: int
    end: int
    prefix: bytes
    suffix: bytes

    @property
    def name(self) -> str:
        return self.file.name

    @property
    def size(self) -> int:
        return self.end - self.start

    def chunks(self) -> Iterator[bytes]:
        yield self.prefix
        yield from self.file.chunks(self.start, self.end)
        yield self.suffix

    def operand(self, archives: OpenArchives) -> _Operand:
        return self.name, Chunks(self.chunks()), self.file.is_local

    def relocate(self, error: InputError) -> None:
        """Gives a fault of the piece its place in the file. That reads all before the piece."""
        if error.file != self.name or error.line is None or error.column is None:
            return
        own_line, own_column = _place_after([self.prefix])
        if (error.line, error.column) >= (own_line, own_column):
            line, column = _place_after(self.file.chunks(0, self.start))
            error.column += column - own_column if error.line == own_line else 0
            error.line += line - own_line


def _place_after(chunks: Iterable[bytes]) -> tuple[int, int]:
    """The line and the column after some text."""
    line, column, previous = 1, 1, b""
    for chunk in chunks:
        rest = chunk if previous else chunk.removeprefix(b"\xef\xbb\xbf")
        rest = rest.removeprefix(b"\n") if previous.endswith(b"\r") else rest
        before, end, last = rest.replace(b"\r\n", b"\n").replace(b"\r", b"\n").rpartition(b"\n")
        line += before.count(b"\n") + len(end)
        column = (1 if end else column) + len(last.translate(None, _CONTINUATIONS))
        previous = chunk
    return line, column


class OpenArchives:
    """The zip archives that one task has opened, so that each directory is read once."""

    def __init__(self) -> None:
        self._open: dict[str, zipfile.ZipFile] = {}

    def __getitem__(self, file: File) -> zipfile.ZipFile:
        if file.name not in self._open:
            self._open[file.name] = zipfile.ZipFile(file.system.open_input_file(file.path))
        return self._open[file.name]


@dataclass(frozen=True)
class Member:
    """A file in an archive. `place` is its number in a zip archive, or its offset in a tar archive."""

    archive: File
    path: str
    size: int
    place: int
    is_zipped: bool

    @property
    def name(self) -> str:
        return f"{self.archive.name}/{self.path}"

    def _unzipped(self, archives: OpenArchives) -> Iterator[bytes]:
        archive = archives[self.archive]
        try:
            with archive.open(archive.infolist()[self.place]) as member:
                yield from iter(lambda: member.read(_CHUNK_SIZE), b"")
        except OSError:
            raise
        except Exception as error:
            # Each method of compression has exceptions of its own.
            raise InputError(str(error), file=self.name) from error

    def operand(self, archives: OpenArchives) -> _Operand:
        stored = self.archive.chunks(self.place, self.place + self.size)
        return self.name, Chunks(self._unzipped(archives) if self.is_zipped else stored), False


Unit = File | Piece | Member


def find(
    given: Path, system: fs.FileSystem | None, settings: _twiq.Reading
) -> tuple[list[File], bool]:
    """The file at a path or the chosen files of a folder, and whether it is a folder."""
    name = os.fspath(given)
    if system is not None:
        path = name
    elif "://" in name:
        system, path = fs.FileSystem.from_uri(name)
    else:
        system, path = fs.LocalFileSystem(), name
    if isinstance(system, fs.LocalFileSystem):
        # The executors have other working directories.
        name = path = os.path.abspath(path)
    found = system.get_file_info(path)
    if found.type == fs.FileType.NotFound:
        raise InputError("there is no such file or folder", file=name)
    whole = File(system, path, name, found.size)
    if found.type != fs.FileType.Directory:
        return [whole], False
    entries = system.get_file_info(fs.FileSelector(path, recursive=True))
    within = {posixpath.relpath(it.path, path or "."): it for it in entries if it.is_file}
    chosen = settings.chosen(sorted(within, key=lambda inner: inner.split("/")))
    if not chosen:
        hint = "choose among its files with `glob=`" if within else None
        raise InputError("the folder has no file to read", file=name, hint=hint)
    return [
        replace(whole, path=within[it].path, name=posixpath.join(name, it), size=within[it].size)
        for it in chosen
    ], True


def is_archive(file: File) -> bool:
    """Whether it is a zip or tar archive, by its name."""
    name = file.name.lower()
    return ".tar." in posixpath.basename(name) or name.endswith((".zip", ".tar", ".tgz"))


def members(file: File, settings: _twiq.Reading) -> list[Member]:
    """The chosen files of an archive. There are none unless each can be read without the others."""
    try:
        with file.system.open_input_file(file.path) as opened:
            if file.name.lower().endswith(".zip"):
                entries = zipfile.ZipFile(opened).infolist()
                if any(it.compress_type not in _ZIP_METHODS for it in entries):
                    return []
                found = [
                    Member(file, it.filename, it.file_size, number, True)
                    for number, it in enumerate(entries)
                    if not it.is_dir()
                ]
            else:
                with tarfile.open(fileobj=opened, mode="r:") as archive:
                    headers = archive.getmembers()
                if any(it.issparse() for it in headers):
                    return []
                found = [
                    Member(file, it.name, it.size, it.offset_data, False)
                    for it in headers
                    if it.isreg()
                ]
    except (zipfile.BadZipFile, tarfile.TarError):
        # It is compressed as a whole, or damaged, which the task that reads it will report.
        return []
    chosen = set(settings.chosen([member.path for member in found]))
    return [member for member in found if member.path in chosen]
