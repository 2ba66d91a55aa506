"""The examples of the manual, and the notebook."""

import doctest
import json
import re
from pathlib import Path

import matplotlib
import pytest
from pyspark.sql import SparkSession

ROOT = Path(__file__).parents[2]

pytestmark = pytest.mark.filterwarnings("ignore::twiq.InputWarning")


def run_page(name: str, names: dict[str, object]) -> None:
    """A `pycon` block must print what it shows. A block whose fence names a file is written there."""
    blocks = re.findall(r"(?ms)^```(\w+) ?(\S*)\n(.*?)^```", (ROOT / "docs" / name).read_text())
    for _, file, content in blocks:
        if file:
            Path(file).write_text(content)
    session = "\n".join(content for language, _, content in blocks if language == "pycon")
    test = doctest.DocTestParser().get_doctest(session, names, name, name, 0)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    outcome = doctest.DocTestRunner(optionflags=flags).run(test)
    assert outcome.failed == 0 < outcome.attempted


def test_the_page_on_python() -> None:
    run_page("python.md", {})


def test_the_page_on_spark(spark: SparkSession) -> None:
    run_page("spark.md", {"spark": spark})


@pytest.mark.filterwarnings("ignore:FigureCanvasAgg")
def test_the_notebook_reruns_a_table_and_plots_it() -> None:
    matplotlib.use("agg")
    cells = json.loads((ROOT / "examples/quickstack.ipynb").read_text())["cells"]
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    assert 'scale="quick"' in code
    exec(code.replace('scale="quick"', 'scale="smoke", repeat=1'), {})  # noqa: S102
    assert Path("table-3.png").read_bytes().startswith(b"\x89PNG")
