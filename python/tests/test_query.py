"""Sources, values, variables, nodes and errors."""

import gzip
import io
import pickle
import zipfile
from collections.abc import Callable
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from pathlib import Path

import numpy
import pytest
import twiq

BOOKS = b"<r><b id='007' n='1'><a>P</a><a>Q</a></b><b id='8'><a>R</a></b></r>"
EAST = timezone(timedelta(hours=5, minutes=30))
VALUES = [
    ("'a'", "a"),
    ("true()", True),
    ("-7", -7),
    ("100000000000000000000000", 10**23),
    ("0.1", Decimal("0.1")),
    ("1.5e0", 1.5),
    ("xs:date('2024-02-29')", date(2024, 2, 29)),
    ("xs:time('10:20:30.25')", time(10, 20, 30, 250_000)),
    ("xs:dateTime('2024-02-29T10:20:30')", datetime(2024, 2, 29, 10, 20, 30)),
    ("xs:dateTime('2024-02-29T10:20:30+05:30')", datetime(2024, 2, 29, 10, 20, 30, tzinfo=EAST)),
    ("xs:dayTimeDuration('-P1DT2H3M4.5S')", -timedelta(1, 7384.5)),
    ("xs:base64Binary('AP8=')", b"\x00\xff"),
    ("map { 'k': [1, [2], ()], 3: () }", {"k": [1, [2], None], 3: None}),
]


def written(name: str, content: bytes) -> Path:
    Path(name).write_bytes(content)
    return Path(name)


@pytest.mark.parametrize(
    "source",
    [
        lambda: BOOKS,
        lambda: memoryview(BOOKS),
        lambda: written("in.xml", BOOKS),
        lambda: str(written("in.xml.gz", gzip.compress(BOOKS))),
        lambda: io.BytesIO(BOOKS),
        lambda: io.StringIO("<?xml version='1.0' encoding='UTF-16'?>" + BOOKS.decode()),
        lambda: twiq.load(BOOKS),
        lambda: pickle.loads(pickle.dumps(twiq.load(BOOKS))),
        lambda: twiq.load(BOOKS).roots[0],
    ],
)
def test_each_kind_of_source_is_read(source: Callable[[], twiq.Source]) -> None:
    assert list(twiq.query("//b/string(@id)", source())) == ["007", "8"]


def test_a_query_runs_on_each_document_unless_it_calls_collection() -> None:
    Path("all").mkdir()
    written("all/1.xml", BOOKS)
    with zipfile.ZipFile("more.zip", "w") as archive:
        archive.writestr("2.xml", "<a/>")
    inputs: list[str | bytes] = ["all", "more.zip", b"<b/>"]
    sources: list[twiq.Source] = [inputs, twiq.load(inputs)]
    for source in sources:
        assert list(twiq.query("count(//a)", source)) == [3, 1, 0]
        assert list(twiq.query("count(collection()//a)", source)) == [4]


@pytest.mark.parametrize(("text", "value"), VALUES)
def test_a_value_goes_both_ways(text: str, value: object) -> None:
    [found] = twiq.query(text)
    assert (found, type(found)) == (value, type(value))
    assert list(twiq.query(f"deep-equal($v, {text})", variables={"v": value})) == [True]


def test_what_python_has_no_type_for_gives_its_text() -> None:
    text = "xs:gYear('1999'), xs:date('12000-01-01'), xs:yearMonthDuration('P1Y'), xs:QName('xs:a')"
    assert list(twiq.query(text)) == ["1999", "12000-01-01", "P1Y", "xs:a"]


def test_a_variable_takes_sequences_documents_and_any_text() -> None:
    text = '"; error() (: {$x} &amp;'
    variables = {
        "text": text,
        "list": [1, 2],
        "array": numpy.arange(3),
        "lazy": (n for n in range(4)),
        "none": None,
        "books": twiq.load(BOOKS),
    }
    query = "$text, sum($list), sum($array), count($lazy), count($none), count($books//a)"
    result = twiq.query(query, variables=variables)
    assert list(result) == list(result) == [text, 3, 3, 4, 0, 3]
    with pytest.raises(TypeError, match="no value for <class 'object'>"):
        twiq.query("$v", variables={"v": object()})


def test_endless_nesting_is_an_exception() -> None:
    endless: list[object] = []
    endless.append(endless)
    with pytest.raises(RecursionError):
        twiq.query("$v", variables={"v": endless})
    with pytest.raises(RecursionError):
        list(twiq.query("fold-left(1 to 5000, [], function($a, $_) { [$a] })"))


def test_a_node_shows_its_parts_and_its_text_stays_text_in_a_notebook() -> None:
    result = twiq.query("/*", written("in.xml", b"<n:a xmlns:n='u' k='1'>x<script/></n:a>"))
    [node] = result
    assert (node.kind, node.name, node.namespace, node.text) == ("element", "n:a", "u", "x")
    assert (node.attributes, node.file) == ({"k": "1"}, "in.xml")
    assert [str(child) for child in node.children] == ["x", '<script xmlns:n="u"/>']
    assert node.children[0] == node.children[0] != node.children[1]
    assert len({*node.children, *node.children}) == 2
    plan = twiq.query("<script/>, '<script'").explain()
    for shown in node._repr_html_(), result._repr_html_(), plan._repr_html_():
        assert shown and "&lt;script" in shown and "<script" not in shown


def test_only_a_node_of_a_loaded_document_has_a_parent() -> None:
    def around(path: str, source: twiq.Source) -> list[object]:
        return list(twiq.query("string(), count(..)", next(iter(twiq.query(path, source)))))

    assert around("//b", twiq.load(BOOKS)) == ["PQ", 1]
    assert around("//b", BOOKS) == ["PQ", 0]
    assert around("//@id", BOOKS) == ["007", 0]
    assert around("/", BOOKS) == ["PQR", 0]


def test_algorithms_namespaces_modules_and_options_reach_the_engine() -> None:
    forced = twiq.query("//b[a]/a", BOOKS, use="twigstack,dewey", without=["push-selections"])
    assert "twigstack" in forced.explain(analyze=True).text
    assert forced.explain(format="dot").text.startswith("digraph")
    assert len(list(forced)) == 3
    assert len(list(twiq.query("//a", b"<a xmlns='u'/>", namespaces={"": "u"}))) == 1
    library = written("m.xqm", b"module namespace m = 'm'; declare variable $m:v := 4;")
    assert list(twiq.query("import module namespace m = 'm'; $m:v", modules=library)) == [4]
    assert list(twiq.query("name(*)", b"<a/><b/>", many_roots=True)) == ["a", "b"]


def test_warnings_name_the_caller_and_the_keyword_to_add() -> None:
    with pytest.warns(twiq.InputWarning, match="namespaces={'': 'u'}") as caught:
        assert list(twiq.query("//a", b"<a xmlns='u'/>")) == []
    assert caught[0].filename == __file__
    with pytest.warns(twiq.InputWarning, match="<bytes>:1:5"):
        assert list(twiq.query("string()", b"<a>x& y</a>", recover=True)) == ["x& y"]


def test_an_error_has_its_code_and_its_place() -> None:
    with pytest.raises(twiq.QueryError) as static:
        twiq.query("1 +\n  $nothing")
    error = pickle.loads(pickle.dumps(static.value))
    assert (error.code, error.file, error.line, error.column) == ("XPST0008", "<query>", 2, 3)
    assert "\n    $nothing\n    ^" in str(error)
    with pytest.raises(twiq.QueryError, match="<column n>:1:1: FORG0001"):
        list(twiq.query("//a", BOOKS, columns={"n": "xs:integer(.)"}))
    with pytest.raises(twiq.InputError) as fault:
        list(twiq.query("//a", written("in.xml", b"<a>\n <b></a>")))
    assert (fault.value.file, fault.value.line) == ("in.xml", 2)
    with pytest.raises(twiq.InputError, match="absent.xml"):
        twiq.load("absent.xml")
    with pytest.raises(twiq.OutOfMemoryError):
        list(twiq.query("sort((1 to 50000000) ! string())", max_memory=1))


def test_a_wrong_call_is_refused_with_its_cause() -> None:
    with pytest.raises(twiq.UsageError, match="twigstack"):
        twiq.query("//a", use="twigstak")
    with pytest.raises(twiq.UsageError, match="a string is a path"):
        twiq.query("//a", "<a/>")
    with pytest.raises(twiq.UsageError, match="cannot change"):
        twiq.query("delete node //a", BOOKS)
    with pytest.raises(TypeError, match="no option `colums`"):
        twiq.query("//a", colums={})  # type: ignore[call-arg]
    result = twiq.query("//a", io.BytesIO(BOOKS))
    assert result._repr_html_() is None
    assert len(list(result)) == 3
    with pytest.raises(twiq.UsageError, match="only once"):
        list(result)
