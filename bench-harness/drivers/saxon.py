"""Runs queries in SaxonC-HE.

saxon.py            prints the version
saxon.py FILE once  prints the answer to the file `query.xq`
saxon.py FILE       for each line of stdin, answers `query.xq` in the file `answer`,
                    and prints the nanoseconds that it took
"""

import re
import sys
import time
from pathlib import Path

from saxonche import PySaxonApiError, PySaxonProcessor, PyXdmNode, PyXQueryProcessor

# Writes items of any kind as twiq does.
AS_LINES = """declare variable $items external;
declare function local:line($item) {
  typeswitch ($item)
    case attribute() | namespace-node() | function(*)
      return serialize($item, map { 'method': 'adaptive' })
    case node() return serialize($item)
    default return string($item)
};
string-join(
  for $item in $items
  let $line := local:line($item)
  return if ($item instance of node()) then replace($line, '&amp;#34;', '&amp;quot;') else $line,
  '&#10;')"""
# What a query must have in it to give an array.
MAKES_ARRAYS = re.compile(r"array|json|import|(^|[(,=!{]|:\)|\b(return|then|else|in))\s*\[")


def prepare(saxon: PySaxonProcessor, document: PyXdmNode) -> PyXQueryProcessor:
    query = saxon.new_xquery_processor()
    query.set_context(xdm_item=document)
    query.set_property("!omit-xml-declaration", "yes")
    query.set_property("!item-separator", "\n")
    query.set_query_base_uri(Path("query.xq").resolve().as_uri())
    query.set_query_content(Path("query.xq").read_text(encoding="utf-8"))
    return query


def as_lines(saxon: PySaxonProcessor, query: PyXQueryProcessor) -> str:
    items = query.run_query_to_value()
    if items is None or items.size == 0:
        return ""
    lines = saxon.new_xquery_processor()
    lines.set_parameter("items", items)
    return str(lines.run_query_to_value(query_text=AS_LINES).head.string_value)


def answer(saxon: PySaxonProcessor, document: PyXdmNode) -> tuple[str, int]:
    query = prepare(saxon, document)
    start = time.perf_counter_ns()
    try:
        text: str = query.run_query_to_string() or ""
    except PySaxonApiError:
        # XML has no form for an attribute, a map or a function. Any other error comes again.
        query = prepare(saxon, document)
        start = time.perf_counter_ns()
        return as_lines(saxon, query), time.perf_counter_ns() - start
    elapsed = time.perf_counter_ns() - start
    if "&" in text or MAKES_ARRAYS.search(Path("query.xq").read_text(encoding="utf-8")):
        # The serializer escapes strings and flattens arrays. That is undone off the clock.
        text = as_lines(saxon, prepare(saxon, document))
    return text, elapsed


def serve(saxon: PySaxonProcessor, document: PyXdmNode) -> None:
    for _ in sys.stdin:
        try:
            text, elapsed = answer(saxon, document)
            Path("answer").write_bytes(text.encode())
            print("reply", elapsed, flush=True)
        except PySaxonApiError as error:
            print("reply", *str(error).split(), flush=True)


def main(arguments: list[str]) -> None:
    saxon = PySaxonProcessor(license=False)
    if not arguments:
        print(saxon.version.removesuffix(" from Saxonica"))
        return
    document = saxon.parse_xml(xml_file_name=arguments[0])
    if arguments[1:]:
        sys.stdout.buffer.write(answer(saxon, document)[0].encode())
    else:
        serve(saxon, document)


if __name__ == "__main__":
    main(sys.argv[1:])
