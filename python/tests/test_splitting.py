"""The tasks of a job give the rows of the whole, however small they are. None of this starts Spark."""

import gzip
import io
import pickle
import random
import tarfile
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING
from xml.etree import ElementTree

import pytest
import twiq
from pyarrow import fs
from twiq.spark._files import Unit
from twiq.spark._job import Job
from twiq.spark._splitting import scan

if TYPE_CHECKING:
    from typing_extensions import Unpack

pytestmark = pytest.mark.filterwarnings("ignore::twiq.InputWarning")

DOCTYPE = """<!DOCTYPE r [
  <!-- <a> ' -->
  <!ENTITY record "<a k='entity'><b>]]&gt;</b></a>">
  <!ENTITY word '<!-- </a> -->word'>
  <!ENTITY uri "urn:n">
  <?dtd <a> " ?>
  <!ATTLIST d k CDATA "a > default">
]>"""
DECOYS = ["<a>", "</a>", "<a k='0'/>", "</r>", "<w>", "'", '"', "<", "<?", "<![CDATA[", "<!", ">"]
QUERIES = [
    "//a",
    "/r/a",
    "/r/w/a[b]",
    "//n:a",
    "/r/w/a/b/../@k",
    "//a[not(.//a)]/@k",
    "//@k",
    "//text()",
    "//comment()",
    "//processing-instruction()",
    "//a | //b",
    "for $a in //w/a, $b in $a//b return concat($a/@k, $b)",
]


def document(seed: int) -> bytes:
    """Records that nest, among wrappers, with their tags wherever those are no tags."""
    dice = random.Random(seed)

    def decoys() -> str:
        return "".join(dice.choices(DECOYS, k=dice.randrange(6)))

    def element(depth: int) -> str:
        name = dice.choice(["a", "a", "a", "b", "w", "w", "d", "n:a", "ab", "é"])
        attributes = [' k="/>"', " k='\">'", f'\nk = "{dice.randrange(99)}"', "", ""]
        scopes = [" xmlns:n='urn:other'", " xmlns='&uri;'", ' xmlns=""', *[""] * 8]
        tag = name + dice.choice(attributes) + dice.choice(scopes)
        inner = content(depth + 1) if depth < 4 else ""
        return f"<{tag}>{inner}</{name}{dice.choice(['', ' '])}>" if inner else f"<{tag}/>"

    def content(depth: int) -> str:
        makers: list[Callable[[], str]] = [
            lambda: f"<!--{decoys()}-->",
            lambda: f"<![CDATA[{decoys()}<!--]]>",
            lambda: f"<?p {decoys().replace('?>', '')} ?>",
            lambda: dice.choice(["&record;", "&word;", "&#60;a>", "é\r\n", "--> ?>", "'"]),
            *[lambda: element(depth)] * 4,
        ]
        return "".join(dice.choice(makers)() for _ in range(dice.randrange(4) if depth else 14))

    encoding, mark = dice.choice([("UTF-8", ""), ("UTF-8", "\ufeff"), ("ISO-8859-1", "")])
    prolog = f"{mark}<?xml version='1.0' encoding='{encoding}'?><!--<r>-->{DOCTYPE}<?p?>\n"
    root = f"<r k='root' xmlns:n='&uri;'>{content(0)}</r>"
    return f"{prolog}{root}<!--<a/>-->\n".encode(encoding)


def planned(
    text: str,
    path: str,
    split_bytes: int | None,
    system: fs.FileSystem | None = None,
    error_column: str | None = None,
    **options: "Unpack[twiq.ReadOptions]",
) -> tuple[Job, list[list[Unit]]]:
    job = Job(text, {}, {}, {}, {"n": "urn:n"}, error_column, options)
    job, partitions = job.partitions([path], system, split_bytes, 1, lambda it: list(map(scan, it)))
    job, _ = job.settled(partitions)
    sent: tuple[Job, list[list[Unit]]] = pickle.loads(pickle.dumps((job, partitions)))
    return sent


def rows_of(job: Job, partitions: list[list[Unit]]) -> list[object]:
    given = [it for units in partitions for it in job.read(units)]
    return [row for it in given for row in ([it] if isinstance(it, str) else it[0].to_pylist())]


@pytest.mark.parametrize("seed", range(20))
def test_no_record_is_lost_or_doubled(seed: int) -> None:
    content, dice = document(seed), random.Random(seed)
    Path("in.xml").write_bytes(content)
    whole = twiq.load(content)
    for text in QUERIES:
        wanted = list(map(str, twiq.query(text, whole, namespaces={"n": "urn:n"})))
        job, partitions = planned(text, "in.xml", dice.choice([1, 7, 23, 60, 200]))
        assert rows_of(job, partitions) == wanted, text
    job, partitions = planned("//a/string(@k)", "in.xml", 1)
    keys = [record.get("k", "") for record in ElementTree.fromstring(content).iter("a")]
    assert rows_of(job, partitions) == keys
    assert len(partitions) > len(ElementTree.fromstring(content).findall("b"))


def records(count: int, inner: str = "") -> str:
    return "".join(f"<a><k>{number}</k>{inner}</a>\n" for number in range(count))


def test_pieces_are_about_as_large_as_asked_even_if_most_bytes_are_decoys() -> None:
    Path("in.xml").write_text(f"<r><w>{records(400, '<![CDATA[' + '<a>' * 30 + ']]>')}</w></r>")
    job, partitions = planned("//a/string(k)", "in.xml", 5000)
    assert [4500 < unit.size < 5200 for [unit] in partitions] == [True] * 10
    assert rows_of(job, partitions) == list(map(str, range(400)))


def test_a_piece_has_the_dtd_beside_its_file() -> None:
    Path("r.dtd").write_text("<!ENTITY e 'text'>")
    Path("in.xml").write_text(f"<!DOCTYPE r SYSTEM 'r.dtd'><r>{'<a>&e;</a>' * 9}</r>")
    job, partitions = planned("//a/string()", "in.xml", 20)
    assert (len(partitions), rows_of(job, partitions)) == (5, ["text"] * 9)


def test_what_cannot_be_cut_is_one_task() -> None:
    text = f"<r>{records(20)}</r>"
    Path("wide.xml").write_text(text, encoding="utf-16")
    Path("packed.xml.gz").write_bytes(gzip.compress(text.encode()))
    Path("record.xml").write_text(f"<a><k>all</k>{text}</a>")
    for file, count in ("wide.xml", 20), ("packed.xml.gz", 20), ("record.xml", 21):
        job, partitions = planned("//a/string(k)", file, 10)
        assert (len(partitions), len(rows_of(job, partitions))) == (1, count)


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", ""])
@pytest.mark.parametrize("fault", ["<a><k>é</b></a>", "<a>", "</r>", "<a k=1/>", "<!--"])
def test_a_fault_has_its_place_in_the_file(fault: str, end: str) -> None:
    text = f"<!DOCTYPE r>\n<r>{records(9, 'é')}{fault}{records(9)}</r>".replace("\n", end)
    Path("in.xml").write_bytes(text.encode())
    with pytest.raises(twiq.InputError) as wanted:
        twiq.load(Path("in.xml").absolute())
    with pytest.raises(twiq.InputError) as found:
        rows_of(*planned("//a/string(k)", "in.xml", 30))
    assert str(found.value) == str(wanted.value)


@pytest.mark.parametrize("name", ["all", "all.zip", "all.tar", "all.tar.gz"])
@pytest.mark.parametrize("is_remote", [False, True])
def test_folders_and_archives_split_by_file(name: str, is_remote: bool) -> None:
    files = {f"in/{n}.xml": f"<r>{records(n)}</r>" for n in range(6)} | {"in/notes.txt": "no XML"}
    files["in/3.xml"] = "<r><a></r>"
    Path("all/in").mkdir(parents=True)
    with zipfile.ZipFile("all.zip", "w", zipfile.ZIP_DEFLATED) as zipped:
        for path, text in files.items():
            Path("all", path).write_text(text)
            zipped.writestr(path, text)
    with tarfile.open("all.tar", "w") as tar:
        tar.add("all/in", "in")
    Path("all.tar.gz").write_bytes(gzip.compress(Path("all.tar").read_bytes()))
    system = fs.SubTreeFileSystem(str(Path.cwd()), fs.LocalFileSystem()) if is_remote else None

    job, partitions = planned("count(//a)", name, 500, system, "error")
    assert len(partitions) == (1 if name == "all.tar.gz" else 6)
    rows = rows_of(job, partitions)
    assert rows[:3] + rows[4:] == [0, 1, 2, 4, 5]
    assert f"{name}/in/3.xml:1:" in str(rows[3])
    assert rows_of(*planned("count(//a)", name, None, system, "error")) == rows
    with pytest.raises(twiq.InputError, match=f"{name}/in/3.xml:1:"):
        planned("count(//a)", name, 500, system)
    assert rows_of(*planned("count(//a)", name, 500, system, glob="[45].xml")) == [4, 5]


def test_a_damaged_archive_is_reported_by_name() -> None:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("1.xml", "<a>one</a>")
        archive.writestr("2.xml", "<a>two</a>")
    Path("changed.zip").write_bytes(content.getvalue().replace(b"one", b"eno"))
    Path("short.zip").write_bytes(content.getvalue()[:-30])
    first, second = rows_of(*planned("string()", "changed.zip", 10, None, "error"))
    assert "changed.zip/1.xml" in str(first) and second == "two"
    assert "short.zip" in str(rows_of(*planned("string()", "short.zip", 10, None, "error"))[-1])


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("count(//a)", "counts, groups, orders or limits across records"),
        ("for $a in //a order by $a/k return $a", "across records"),
        ("//a[following::a]", "`following::a` at 1:5 needs the root element"),
        ("//a[k = doc('in.xml')//k]", "one value for the whole document"),
    ],
)
def test_a_query_that_needs_the_whole_document_is_refused(text: str, reason: str) -> None:
    Path("in.xml").write_text(f"<r>{records(3)}</r>")
    with pytest.raises(twiq.UsageError, match=reason):
        planned(text, "in.xml", 1 << 20)
    assert len(rows_of(*planned(text, "in.xml", None))) == len(list(twiq.query(text, "in.xml")))


def test_a_query_across_the_files_is_refused() -> None:
    Path("in.xml").write_text("<a/>")
    with pytest.raises(twiq.UsageError, match="across records"):
        planned("count(collection())", ".", None)
    assert rows_of(*planned("collection()/a", ".", None)) == ["<a/>"]
