"""Running a query."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import TYPE_CHECKING, Any, Literal

from twiq import _twiq
from twiq._display import Plan, table_html
from twiq._sources import Path, ReadOptions, Source, is_read_once, listed, operands, reading
from twiq._tables import Tabular, compiled
from twiq._twiq import Document, Node
from twiq.errors import UsageError

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from twiq._twiq import _Operand

_ROWS_SHOWN = 10


def query(
    text: str,
    source: Source | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    types: Mapping[str, str] | None = None,
    variables: Mapping[str, object] | None = None,
    namespaces: Mapping[str, str] | None = None,
    modules: Path | Iterable[Path] = (),
    use: str | Iterable[str] = (),
    without: str | Iterable[str] = (),
    **options: Unpack[ReadOptions],
) -> Result:
    """Compiles a query. It runs when the result is read.

    Args:
        text: XQuery or XPath.
        source: A path, bytes or a file object, or several of them, or a loaded document, or a node.
            The query runs on each document in turn, or once in all if it calls `collection()`.
        columns: For each column of a table, an expression that is evaluated on each item.
        types: The sequence types of some columns, such as `xs:integer?` or `xs:string*`.
        variables: The values of external variables, which the query need not declare.
        namespaces: The URI of each prefix. The empty prefix stands for the default of elements.
        modules: The files of library modules, which imports find by their namespaces.
        use: Algorithms to force.
        without: Rewrite rules to turn off.
        options: How XML is read.
    """
    settings = reading(options)
    program = compiled(
        text,
        settings,
        columns=columns,
        variables=variables,
        namespaces=namespaces,
        modules=listed(modules),
        forced=names_in(use),
        without=names_in(without),
    )
    subject = source if source is None or isinstance(source, Document | Node) else operands(source)
    return Result(text, program, settings, subject, list(columns or {}), dict(types or {}))


def names_in(given: str | Iterable[str]) -> list[str]:
    """The names in a list, or in a string that has commas between them."""
    return [name.strip() for part in listed(given) for name in part.split(",")]


class Result(Tabular):
    """The result of `twiq.query`: an iterable of values, and a table.

    It holds no rows. Each use runs the query anew, so a file object serves for only one.
    """

    def __init__(
        self,
        text: str,
        program: _twiq.Query,
        settings: _twiq.Reading,
        subject: Document | Node | list[_Operand] | None,
        names: list[str],
        types: dict[str, str],
    ) -> None:
        self._text = text
        self._program = program
        self._settings = settings
        self._subject = subject
        self._names = names
        self._types = types
        self._is_read_once = isinstance(subject, list) and is_read_once(subject)
        self._has_run = False
        self._exported: _twiq.Records | None = None

    def _take_subject(self) -> Document | Node | list[_Operand] | None:
        if self._is_read_once and self._has_run:
            hint = "keep the rows, or give the query twiq.load(file)"
            raise UsageError("a file object can be read only once", hint=hint)
        self._has_run = True
        return self._subject

    def __iter__(self) -> Iterator[Any]:
        if self._types:
            return chain.from_iterable(batch.to_pylist() for batch in self.to_batches())
        return chain.from_iterable(self._program.run(self._take_subject()))

    def _records(self) -> _twiq.Records:
        # A consumer that has only looked at the schema has left the run for the next.
        if self._exported is None or not self._exported.is_unread:
            run = self._program.run(self._take_subject())
            self._exported = run.records(self._names, list(self._types.items()), True)
        return self._exported

    def explain(self, *, analyze: bool = False, format: Literal["text", "dot"] = "text") -> Plan:
        """The plan, which has the cost model's estimates if the source is loaded.

        Args:
            analyze: Whether to load the source, run the query, and add each operator's items and time.
            format: A tree of text, or Graphviz's language.
        """
        if format not in ("text", "dot"):
            raise UsageError(f"the format is `text` or `dot`, not `{format}`")
        subject = self._take_subject() if analyze else self._subject
        if isinstance(subject, list):
            subject = self._settings.load(subject) if analyze else None
        text = self._program.plan(subject, analyze, format == "dot").rstrip()
        if isinstance(self._subject, list) and format == "text" and not analyze:
            obstacle = self._program.obstacle_to_streaming()
            text += f"\nstreams: no, since {obstacle}" if obstacle else "\nstreams: yes"
        return Plan(text)

    def __repr__(self) -> str:
        return f"<twiq.Result of {self._text!r}>"

    def _repr_html_(self) -> str | None:
        """The first rows, unless showing them would use up a file object."""
        if self._is_read_once:
            return None
        rows = list(islice(self, _ROWS_SHOWN + 1))
        note = f"The first {_ROWS_SHOWN} rows" if len(rows) > _ROWS_SHOWN else f"{len(rows)} rows"
        return table_html(rows[:_ROWS_SHOWN], note)
