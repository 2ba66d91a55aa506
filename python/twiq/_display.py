"""How nodes, plans and tables look at a prompt and in a notebook."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape

from twiq._twiq import Node

# The most characters that are shown of a node alone, and of a value in a table or a list.
_LONG = 4000
_SHORT = 80


def _shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def _preformatted(text: str) -> str:
    return f'<pre style="text-align: left; white-space: pre-wrap">{escape(text)}</pre>'


def node_repr(node: Node) -> str:
    xml = _shortened(str(node), _SHORT).replace("\n", " ")
    return f"Node({xml})"


def node_html(node: Node) -> str:
    return _preformatted(_shortened(node.to_xml(indent=True), _LONG))


def _cell(value: object) -> str:
    text = "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
    return _shortened(text, _SHORT)


def _grid(rows: Sequence[object]) -> list[list[str]]:
    """The names of the columns, and then the rows. Anything but a map is in the column `value`."""
    maps = [row if isinstance(row, Mapping) else {"value": row} for row in rows]
    names = list(dict.fromkeys(name for row in maps for name in row))
    return [list(map(str, names)), *([_cell(row.get(name)) for name in names] for row in maps)]


def table_html(rows: Sequence[object], note: str) -> str:
    def line(tag: str, cells: list[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    names, *cells = _grid(rows)
    body = "".join(line("td", row) for row in cells)
    table = f"<table><thead>{line('th', names)}</thead><tbody>{body}</tbody></table>"
    return f"{table}<p>{escape(note)}</p>"


def table_text(rows: Sequence[object], note: str) -> str:
    grid = [[" ".join(cell.split()) for cell in row] for row in _grid(rows)]
    widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in grid)
    return "\n".join([*lines, note])


@dataclass(frozen=True, repr=False)
class Plan:
    """The rewrites that fired and the operators of a query.

    Attributes:
        text: The plan as a tree of text, or in Graphviz's language if that was asked for.
    """

    text: str

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        return _preformatted(self.text)
