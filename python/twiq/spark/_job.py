"""What the driver plans and each task runs. None of it needs Spark."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import TYPE_CHECKING

import pyarrow
from pyarrow.fs import FileSystem

from twiq import _twiq
from twiq._sources import Path, ReadOptions, listed, reading
from twiq._tables import compiled, record_batches
from twiq.errors import InputError, QueryError, TableError, UsageError
from twiq.spark._files import Chunks, File, OpenArchives, Piece, Unit, find, is_archive, members
from twiq.spark._splitting import ScanAll, pieces

if TYPE_CHECKING:
    from twiq._twiq import _Operand

# A task gets no fewer bytes than this for the sake of idle cores.
_SMALLEST_SHARE = 4 << 20
# Opening a file is taken to cost as much as reading this many bytes.
_OPENING_COST = 16 << 10
# An archive is listed if it would fill a task when unpacked to this many times its size.
_USUAL_COMPRESSION = 8
# The rows that settle the types are looked for in about this many bytes.
_SAMPLED_BYTES = 256 << 20
# If that meets a fault, they are looked for in this many sound documents.
_SAMPLED_DOCUMENTS = 4096


@dataclass(frozen=True)
class Job:
    """The arguments of `twiq.spark.read` that travel to the executors."""

    text: str
    columns: dict[str, str]
    types: dict[str, str]
    variables: dict[str, object]
    namespaces: dict[str, str]
    error_column: str | None
    options: ReadOptions

    def compile(self) -> tuple[_twiq.Query, _twiq.Reading]:
        """The query, and how it reads. A task has one core, unless the options say otherwise."""
        options: ReadOptions = {"parallel": False, **self.options}
        settings = reading(options)
        query = compiled(
            self.text,
            settings,
            columns=self.columns,
            variables=self.variables,
            namespaces=self.namespaces,
        )
        return query, settings

    def partitions(
        self,
        paths: Sequence[Path],
        system: FileSystem | None,
        split_bytes: int | None,
        cores: int,
        scan_all: ScanAll,
    ) -> tuple[Job, list[list[Unit]]]:
        """The job as the tasks are to run it, and what each of them reads."""
        query, settings = self.compile()
        if query.reads_collection and (obstacle := query.obstacle_to_distributing(False)):
            raise _refusal(obstacle, "group and count in Spark, or use twiq.query")
        found = [find(path, system, settings) for path in paths]
        files = [file for within, _ in found for file in within]
        is_alone = len(found) == 1 and not found[0][1]
        is_nested = any(is_folder and any(map(is_archive, within)) for within, is_folder in found)
        job = self._with_archives_of_folders() if is_nested else self
        settings = job.compile()[1]

        share = max(_SMALLEST_SHARE, -(-sum(map(_weight, files)) // cores))
        size = min(split_bytes or 128 << 20, share)
        obstacle = query.obstacle_to_distributing(True)
        units: list[Unit] = []
        for file in files:
            parts: Sequence[Unit] = []
            if is_archive(file):
                parts = members(file, settings) if file.size * _USUAL_COMPRESSION > size else []
            elif split_bytes and obstacle and (is_alone or file.size > split_bytes):
                raise _refusal(
                    obstacle,
                    "group and count in Spark, and give other documents as variables; "
                    f"with split_bytes=None, one task reads all of {file.name}",
                )
            elif split_bytes and not obstacle and file.size > size:
                parts = pieces(file, size, query, settings, scan_all)
            units += parts or [file]
        return job, _grouped(units, size)

    def _with_archives_of_folders(self) -> Job:
        """A pattern that has chosen an archive in a folder need not name its XML files too."""
        patterns = listed(self.options.get("glob", ()))
        return replace(self, options={**self.options, "glob": [*patterns, "*.[xX][mM][lL]"]})

    def settled(self, partitions: Sequence[Sequence[Unit]]) -> tuple[Job, pyarrow.Schema]:
        """The job with a type for each column, and the schema that all its tasks then give."""
        query, settings = self.compile()
        sample: list[Unit] = []
        is_open = not self.columns or self.columns.keys() - self.types.keys()
        room = _SAMPLED_BYTES if is_open else 0
        for unit in chain.from_iterable(partitions):
            if room <= 0:
                break
            sample.append(unit)
            room -= _weight(unit)
        archives = OpenArchives()
        try:
            types = self._records(query, [unit.operand(archives) for unit in sample], True).types
        except InputError:
            sound = self._sound_documents(query, settings, sample)
            types = self._records(query, list(islice(sound, _SAMPLED_DOCUMENTS)), True).types
        job = replace(self, types=dict(types))
        if self.error_column in job.types:
            raise UsageError(f"two columns are named `{self.error_column}`")
        empty = job._records(query, [], False)
        return job, pyarrow.RecordBatchReader.from_stream(empty).schema

    def _records(
        self, query: _twiq.Query, inputs: Sequence[_Operand], samples: bool
    ) -> _twiq.Records:
        return query.run(inputs).records(list(self.columns), list(self.types.items()), samples)

    def _sound_documents(
        self, query: _twiq.Query, settings: _twiq.Reading, units: Sequence[Unit]
    ) -> Iterator[_Operand]:
        """The documents that have no fault. Without an error column, the first fault is raised."""
        archives = OpenArchives()
        for unit in units:
            for document in _documents(unit, settings, archives, self.options):
                try:
                    for _ in query.run([document.operand(archives)]):
                        pass
                except InputError as error:
                    if self.error_column is None:
                        raise _placed(error, [unit]) from None
                else:
                    yield document.operand(archives)

    def read(self, units: Sequence[Unit]) -> Iterator[pyarrow.RecordBatch | str]:
        """The rows of one task of a settled job, and the message of each fault that is reported."""
        query, settings = self.compile()
        archives = OpenArchives()

        def batches(some: Sequence[Unit | _Document]) -> Iterator[pyarrow.RecordBatch]:
            inputs = [unit.operand(archives) for unit in some]
            try:
                yield from record_batches(self._records(query, inputs, False))
            except InputError as error:
                raise _placed(error, some) from None
            except (QueryError, TableError) as error:
                more = f" or one of the {len(some) - 1} files after it" if some[1:] else ""
                error.message += f", in a task that reads {some[0].name}{more}"
                raise

        if self.error_column is None:
            yield from batches(units)
            return
        # Rows are held back, so that a document or a piece gives either all its rows or its fault.
        try:
            held = list(batches(units))
        except InputError:
            held = []
            for unit in units:
                for document in _documents(unit, settings, archives, self.options):
                    try:
                        held += list(batches([document]))
                    except InputError as error:
                        held.append(str(error))
        yield from held


@dataclass(frozen=True)
class _Document:
    """A document that has been taken out of a file, or the fault that has kept it in."""

    name: str
    content: bytes | InputError

    def _chunks(self) -> Iterator[bytes]:
        if isinstance(self.content, InputError):
            raise self.content
        yield self.content

    def operand(self, archives: OpenArchives) -> _Operand:
        return self.name, Chunks(self._chunks()), False


def _documents(
    unit: Unit, settings: _twiq.Reading, archives: OpenArchives, options: ReadOptions
) -> Iterator[Unit | _Document]:
    """The documents of a unit, each of which can be run alone."""
    if not (isinstance(unit, File) and (is_archive(unit) or options.get("many_roots"))):
        yield unit
        return
    unpacked = settings.unpack(unit.operand(archives))
    while True:
        try:
            yield _Document(*next(unpacked))
        except StopIteration:
            return
        except InputError as error:
            yield _Document(unit.name, error)


def _placed(error: InputError, units: Sequence[Unit | _Document]) -> InputError:
    """A piece is alone in its task, so a fault there is its own."""
    if len(units) == 1 and isinstance(units[0], Piece):
        units[0].relocate(error)
    return error


def _refusal(obstacle: str, hint: str) -> UsageError:
    return UsageError(f"the query cannot be split among tasks, since {obstacle}", hint=hint)


def _weight(unit: Unit) -> int:
    return unit.size + _OPENING_COST


def _grouped(units: Iterable[Unit], size: int) -> list[list[Unit]]:
    """Runs of units of about `size` bytes. Each piece is a run of its own."""
    groups: list[list[Unit]] = []
    room = 0
    for unit in units:
        if room <= 0 or isinstance(unit, Piece):
            groups.append([])
            room = size
        groups[-1].append(unit)
        room = 0 if isinstance(unit, Piece) else room - _weight(unit)
    return groups
