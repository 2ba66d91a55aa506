"""`compare`, `reproduce` and the command."""

import subprocess
import sys
from pathlib import Path

import pytest
import twiq

pytestmark = pytest.mark.filterwarnings("ignore::twiq.InputWarning")


def test_compare_gives_a_row_for_each_algorithm() -> None:
    source = b"<r><b><a/></b><b/></r>"
    table = twiq.compare("//b[a]", source, only="twigstack,quickstack", repeat=1).to_arrow()
    assert sorted(table["algorithm"].to_pylist()) == ["default", "quickstack", "twigstack"]
    assert table["items"].to_pylist() == [1, 1, 1]
    assert min(table["median_ms"].to_pylist()) > 0
    assert "labels_read" in table.column_names


def test_reproduce_gives_cells_and_claims_and_can_keep_the_report() -> None:
    report = twiq.reproduce("quickstack/table-3", scale="smoke", repeat=2, out="report")
    assert {row["experiment"] for row in report} == {"quickstack/table-3"}
    assert len(report.to_polars()) == len(report) > 0
    assert {"holds", "partly", "fails"} >= {claim["verdict"] for claim in report.claims} != set()
    assert "median_ms" in repr(report) and "<th>median_ms</th>" in report._repr_html_()
    assert Path("report/index.html").is_file()
    with pytest.raises(twiq.UsageError, match="did you mean `quickstack`"):
        twiq.reproduce("quickstak")


def test_a_whole_process_of_the_command_can_be_timed() -> None:
    Path("in.xml").write_text("<a><a/></a>")
    Path("own.toml").write_text("""
        id = "mine/own"
        title = "Own"
        kind = "processes"
        data.own.file = "in.xml"
        column = [{ use = "twiq" }]
        row = [{ name = "all", data = "own", query = "//a" }]""")
    assert [row["items"] for row in twiq.reproduce("own.toml", scale="smoke", repeat=1)] == [2]


def test_the_command_has_its_output_and_its_status() -> None:
    def run(*words: str) -> tuple[int, bytes]:
        command = [sys.executable, "-m", "twiq", *words]
        ended = subprocess.run(command, input=b"<a>1</a>", capture_output=True, check=False)
        return ended.returncode, ended.stdout

    assert run("query", "/a + 1", "-") == (0, b"2\n")
    assert run("query", "1 +") == (2, b"")
    assert run("query", "/a", "absent.xml") == (3, b"")
    assert run("--version") == (0, f"twiq {twiq.__version__}\n".encode())
