"""The exceptions that twiq raises, and its warning."""

import re
import sys
import warnings
from types import FrameType

__all__ = [
    "Error",
    "InputError",
    "InputWarning",
    "InternalError",
    "MismatchError",
    "OutOfMemoryError",
    "QueryError",
    "TableError",
    "UsageError",
]

_OPTION = re.compile(
    r"(?<= )--(glob|many-roots|recover|encoding|dtd|catalog|external-entities|strict"
    r"|max-(?:depth|expansion|unpacked|memory))\b"
)
_NAMESPACE = re.compile(r"(?<= )--ns (?:(\w+)=)?('[^']*')")
# An excerpt shows this many characters on each side of the place.
_EXCERPT_REACH = 60


def _in_python_terms(text: str) -> str:
    """Rewrites the command line's options in a message as keyword arguments."""
    text = _NAMESPACE.sub(lambda found: f"namespaces={{{found[1] or ''!r}: {found[2]}}}", text)
    return _OPTION.sub(lambda found: f"`{found[1].replace('-', '_')}=`", text)


class Error(Exception):
    """The base of twiq's exceptions. What is not known of an error is None.

    Attributes:
        message: What is wrong.
        code: The standard's code, such as `XPST0003`.
        file: The input or the module, or else `<query>` or `<column NAME>`.
        line: The line in that, from 1.
        column: The column, in characters from 1.
        hint: What may mend it.
        excerpt: That line of the query.
    """

    def __init__(
        self,
        message: str,
        *,
        code: str | None = None,
        file: str | None = None,
        line: int | None = None,
        column: int | None = None,
        hint: str | None = None,
        excerpt: str | None = None,
    ) -> None:
        super().__init__(message)
        self.message = _in_python_terms(message)
        self.code = code
        self.file = file
        self.line = line
        self.column = column
        self.hint = hint and _in_python_terms(hint)
        self.excerpt = excerpt

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line, self.column) if part)
        lines = [": ".join(part for part in (place, self.code, self.message) if part)]
        if self.excerpt and self.column:
            start = max(0, self.column - 1 - _EXCERPT_REACH)
            shown = self.excerpt[start : self.column + _EXCERPT_REACH].replace("\t", " ")
            lines += [f"  {shown}", f"  {' ' * (self.column - 1 - start)}^"]
        if self.hint:
            lines.append(f"hint: {self.hint}")
        return "\n".join(lines)


class QueryError(Error):
    """An error of the query, in compiling it or in running it."""


class InputError(Error):
    """An input that cannot be read, or is not well-formed."""


class TableError(Error):
    """A value that does not fit the type of its column."""


class UsageError(Error, ValueError):
    """A call that asks for what cannot be done."""


class OutOfMemoryError(Error, MemoryError):
    """A load or a run that needs more memory than it may have."""


class MismatchError(Error):
    """Algorithms that give different answers."""


class InternalError(Error):
    """A bug in twiq. The interpreter can go on."""


class InputWarning(UserWarning):
    """Something in an input that was mended or passed over, or a name that it nearly has."""


def _warn(text: str) -> None:
    """Warns at the first line outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(_in_python_terms(text), InputWarning, stacklevel=level)
