"""What a query can run on, and the options that say how it is read."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, TypedDict

from twiq import _twiq
from twiq._twiq import Document, Node
from twiq.errors import UsageError

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from twiq._twiq import _Operand

Path: TypeAlias = str | os.PathLike[str]


class FileObject(Protocol):
    """An open file, binary or text, or anything else that reads as one does."""

    def read(self, size: int, /) -> bytes | str: ...


Input: TypeAlias = Path | bytes | bytearray | memoryview | FileObject
Source: TypeAlias = Input | Iterable[Input] | Document | Node


class ReadOptions(TypedDict, total=False):
    """How XML is read. All but `parallel` are the command line's options of the same names.

    Sizes are numbers of bytes. With `parallel=False`, a load or a run takes one core.
    """

    glob: str | Iterable[str]
    many_roots: bool
    recover: bool
    encoding: str | None
    dtd: Path | None
    catalog: Path | Iterable[Path]
    external_entities: bool
    strict: bool
    max_depth: int | None
    max_expansion: int | None
    max_unpacked: int | None
    max_memory: int | None
    parallel: bool


_DEFAULTS: ReadOptions = {
    "glob": (),
    "many_roots": False,
    "recover": False,
    "encoding": None,
    "dtd": None,
    "catalog": (),
    "external_entities": False,
    "strict": False,
    "max_depth": None,
    "max_expansion": None,
    "max_unpacked": None,
    "max_memory": None,
    "parallel": True,
}


def listed(given: Path | Iterable[Path]) -> list[str]:
    """Several names or paths, or the only one, as a list."""
    values = [given] if isinstance(given, str | os.PathLike) else given
    return [os.fspath(value) for value in values]


def reading(options: ReadOptions) -> _twiq.Reading:
    """Checks the options, and fills in the defaults."""
    for name in options.keys() - _DEFAULTS.keys():
        raise TypeError(f"there is no option `{name}`")
    settings: dict[str, Any] = {**_DEFAULTS, **options}
    if settings["recover"] and settings["strict"]:
        raise UsageError("`recover` and `strict` exclude each other")
    lists = {name: listed(settings[name]) for name in ("glob", "catalog")}
    return _twiq.Reading(settings | lists)


class _Encoded:
    """Reads a file object as bytes. Text becomes UTF-8, whatever encoding it declares."""

    _DECLARED = re.compile(r"""\A(\ufeff?\s*<\?xml[^>]*?encoding\s*=\s*["'])[^"']*""")

    def __init__(self, file: FileObject) -> None:
        self._file = file
        self._is_at_start = True

    def read(self, size: int, /) -> bytes:
        given = self._file.read(size)
        if isinstance(given, str) and self._is_at_start:
            given = self._DECLARED.sub(r"\1UTF-8", given)
        self._is_at_start = False
        return given.encode() if isinstance(given, str) else given


def _operand(given: object) -> _Operand:
    if isinstance(given, str) and given.lstrip().startswith("<") and not os.path.exists(given):
        raise UsageError("a string is a path", hint="give XML as bytes, or as io.StringIO(text)")
    if isinstance(given, str | os.PathLike):
        return os.fsdecode(given)
    if isinstance(given, bytes | bytearray | memoryview):
        return "<bytes>", bytes(given)
    if not hasattr(given, "read"):
        raise TypeError(f"expected a path, bytes or a file object, found {type(given).__name__}")
    file: Any = given
    name = getattr(file, "name", None)
    return name if isinstance(name, str) else "<stream>", _Encoded(file), False


def operands(source: object) -> list[_Operand]:
    """The inputs of a source that is not loaded yet."""
    is_one = isinstance(source, str | bytes | bytearray | memoryview) or hasattr(source, "read")
    if is_one or not isinstance(source, Iterable):
        return [_operand(source)]
    return [_operand(given) for given in source]


def is_read_once(inputs: Iterable[_Operand]) -> bool:
    """Whether any of the inputs is a file object."""
    return any(isinstance(given, tuple) and not isinstance(given[1], bytes) for given in inputs)


def load(source: Input | Iterable[Input], **options: Unpack[ReadOptions]) -> Document:
    """Parses a source once, for any number of queries.

    Args:
        source: A path, bytes or a file object, or several of them.
        options: How XML is read.
    """
    return reading(options).load(operands(source))


def unpickle_document(documents: list[tuple[str, str]]) -> Document:
    """Parses the URI and the XML of each document."""
    return reading({}).load([(uri, xml.encode()) for uri, xml in documents])
