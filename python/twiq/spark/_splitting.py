"""Cuts one plain file between the records of a query, exactly.

Whether a `<` starts a tag cannot be told from the bytes near it. So each range of the file is scanned on
the guess that it starts in content, for what it does to the stack of open elements. A guess has held if
its first tag is where the scan of the range before has ended. A range whose guess has failed, as in a
comment, is scanned again from there. The stack at the start of each range is then known, and a cut is
made where it holds only elements that the query does not need.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from twiq import _twiq
from twiq.errors import InputError
from twiq.spark._files import Chunks, File, Piece


class Range(NamedTuple):
    """The tags of a file that start from `start` on, and before `end`."""

    file: File
    start: int
    end: int


class Outline(NamedTuple):
    """What a range does to the stack of open elements."""

    first: int | None
    """The offset of its first tag."""
    next: int | None
    """The offset at which the scan has stopped, unless it can go no further."""
    closed: int
    """How many of the elements that were open before it have ended."""
    opened: list[bytes]
    """The start tags that it leaves open."""


ScanAll = Callable[[Sequence[Range]], list[Outline]]
"""Does what `scan` does for each range, side by side."""


def scan(scanned: Range, most_closed: int | None = None) -> Outline:
    """Scans a range, or only until `most_closed` of the elements that were open have ended."""
    file, start, end = scanned
    bytes_ = Chunks(file.chunks(start))
    first, after, closed, opened = _twiq.outline(bytes_, max(0, end - start), most_closed)
    first, after = (None if offset is None else start + offset for offset in (first, after))
    return Outline(first, after, closed, opened)


def _stacks(ranges: list[Range], scan_all: ScanAll) -> Iterator[tuple[Range, tuple[bytes, ...]]]:
    """Each range but the first that has a tag, from that tag on, with the elements open before it.

    The first range must start at the root element.
    """
    outlines = scan_all(ranges[:-1])
    # A scan that has started wrongly mostly finds its feet, and so ends at the right place.
    again = {
        number: ranges[number]._replace(start=before.next)
        for number, before in enumerate(outlines[:-1], 1)
        if before.next is not None and before.next != outlines[number].first
    }
    for number, outline in zip(again, scan_all(list(again.values())), strict=True):
        outlines[number] = outline

    stack: tuple[bytes, ...] = ()
    start = ranges[0].start
    for current, outline, following in zip(ranges, outlines, ranges[1:], strict=False):
        if outline.first != start:
            outline = scan(current._replace(start=start))
        if outline.next is None or (stack and outline.closed >= len(stack)):
            return
        stack = (*stack[: len(stack) - outline.closed], *outline.opened)
        start = outline.next
        if not stack and start > ranges[0].start:
            return
        if start < following.end:
            yield following._replace(start=start), stack


def _end_tags(start_tags: Sequence[bytes]) -> bytes:
    return b"".join(b"</" + tag[1 : tag.index(b" ")] + b">" for tag in reversed(start_tags))


def pieces(
    file: File, size: int, query: _twiq.Query, settings: _twiq.Reading, scan_all: ScanAll
) -> list[Piece]:
    """The file in pieces of about `size` bytes. There are none if it cannot be cut."""
    found = _twiq.prolog(Chunks(file.chunks()), settings)
    if found is None:
        return []
    prolog, root = found
    known: dict[tuple[bytes, ...], int] = {}

    def wrappers_in(stack: tuple[bytes, ...]) -> int:
        """How many of the outermost open elements may be cut through."""
        if stack not in known:
            # The real parser resolves their names, and gives them the DTD's default attributes.
            chain = Chunks([prolog, *stack, _end_tags(stack)])
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    loaded = settings.load([(file.name, chain, file.is_local)])
                known[stack] = query.wrappers_in(loaded)
            except InputError:
                known[stack] = 0
        return known[stack]

    count = -(-(file.size - root) // size)
    bounds = [root + (file.size - root) * number // count for number in range(count + 1)]
    ranges = [Range(file, start, end) for start, end in pairwise(bounds)]
    cut: list[Piece] = []
    start, prefix = 0, b""
    for current, stack in _stacks(ranges, scan_all):
        wrappers, end = wrappers_in(stack), current.start
        if wrappers == 0:
            continue
        if wrappers < len(stack):
            # A record that goes on past the range is left to the next.
            rest = scan(current, len(stack) - wrappers)
            if rest.next is None or rest.closed < len(stack) - wrappers:
                continue
            end = rest.next
        if end > start:
            cut.append(Piece(file, start, end, prefix, _end_tags(stack[:wrappers])))
            start, prefix = end, b"".join([prolog, *stack[:wrappers]])
    return [*cut, Piece(file, start, file.size, prefix, b"")] if cut else []
