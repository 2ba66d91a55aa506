"""Runs queries in SaxonC-HE.

saxon.py            prints the version
saxon.py FILE once  prints the answer to the file `query.xq`
saxon.py FILE       for each line of stdin, answers `query.xq` in the file `answer`,
                    and prints the nanoseconds that it took
"""

import sys
import time
from pathlib import Path

from saxonche import PySaxonApiError, PySaxonProcessor, PyXdmNode, PyXQueryProcessor

AS_LINES = """declare variable $items external;
string-join($items ! (if (. instance of node()) then serialize(.) else string(.)), '&#10;')"""


def prepare(saxon: PySaxonProcessor, document: PyXdmNode) -> PyXQueryProcessor:
    query = saxon.new_xquery_processor()
    query.set_context(xdm_item=document)
    query.set_property("!omit-xml-declaration", "yes")
    query.set_property("!item-separator", "\n")
    query.set_query_base_uri(Path("query.xq").resolve().as_uri())
    query.set_query_content(Path("query.xq").read_text(encoding="utf-8"))
    return query


def answer(saxon: PySaxonProcessor, document: PyXdmNode) -> tuple[str, int]:
    query = prepare(saxon, document)
    start = time.perf_counter_ns()
    text: str = query.run_query_to_string() or ""
    elapsed = time.perf_counter_ns() - start
    if "&" in text:
        # The serializer escapes strings too. They are compared as they are, off the clock.
        lines = saxon.new_xquery_processor()
        lines.set_parameter("items", prepare(saxon, document).run_query_to_value())
        text = lines.run_query_to_value(query_text=AS_LINES).head.string_value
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
