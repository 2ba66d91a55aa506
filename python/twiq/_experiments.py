"""Comparing algorithms, and rerunning the papers' experiments."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

from twiq._query import names_in
from twiq._sources import Path, ReadOptions, Source, listed, operands, reading
from twiq._tables import Table, compiled
from twiq._twiq import Document, Node
from twiq.errors import Error, InputError, InternalError, MismatchError, UsageError, _warn

if TYPE_CHECKING:
    from typing_extensions import Unpack

_CELL_TYPES = {
    "algorithm": "xs:string?",
    "status": "xs:string?",
    "median_ms": "xs:double?",
    "low_ms": "xs:double?",
    "high_ms": "xs:double?",
    "items": "xs:integer?",
}
_ROW_TYPES = {
    "experiment": "xs:string?",
    "row": "xs:string?",
    "x": "xs:double?",
    "data": "xs:string?",
}
_CLAIM_TYPES = {
    "experiment": "xs:string?",
    "text": "xs:string?",
    "source": "xs:string?",
    "verdict": "xs:string?",
    "decided": "xs:boolean?",
    "work_verdict": "xs:string?",
    "evidence": "xs:string?",
    "why": "xs:string?",
}
_ERROR_OF_STATUS: dict[int, type[Error]] = {1: MismatchError, 2: UsageError, 3: InputError}


def _with_counters(
    cells: Sequence[dict[str, Any]], types: dict[str, str]
) -> tuple[list[dict[str, Any]], dict[str, str]]:
    """The rows and the types of a table of cells, in which each counter is a column."""
    counters = sorted({name for cell in cells for name in cell["counters"]} - types.keys())
    rows = [cell["counters"] | cell for cell in cells]
    return rows, types | dict.fromkeys(counters, "xs:integer?")


def compare(
    text: str,
    source: Source,
    *,
    only: str | Iterable[str] = (),
    repeat: int | None = None,
    timeout: float | None = None,
    threads: int = 1,
    variables: Mapping[str, object] | None = None,
    namespaces: Mapping[str, str] | None = None,
    modules: Path | Iterable[Path] = (),
    **options: Unpack[ReadOptions],
) -> Table:
    """Checks and times every algorithm that applies to a query. The fastest is the first row.

    Args:
        text: XQuery or XPath.
        source: What it runs on, as for `twiq.query`.
        only: The algorithms to compare with the planner's own choice, if not all.
        repeat: How many samples to take of each.
        timeout: The seconds after which a run is stopped, and gets the status `timeout`.
        threads: The threads that a timed run may use.
        variables: The values of external variables.
        namespaces: The URI of each prefix.
        modules: The files of library modules.
        options: How XML is read.
    """
    import json

    settings = reading(options)
    program = compiled(
        text, settings, variables=variables, namespaces=namespaces, modules=listed(modules)
    )
    loaded = source if isinstance(source, Document | Node) else settings.load(operands(source))
    cells = json.loads(program.compare(loaded, names_in(only), repeat, timeout, threads))
    return Table(*_with_counters(cells, _CELL_TYPES))


class Report(Table):
    """What `twiq.reproduce` has measured: a row for each algorithm on each query.

    Attributes:
        claims: A row for each claim, with its verdict.
        results: All that `results.json` holds.
    """

    def __init__(self, results: dict[str, Any]) -> None:
        cells, claims = [], []
        for experiment in results["experiments"]:
            named = {"experiment": experiment["id"]}
            rows = {
                row["name"]: {"x": row.get("x"), "data": row["data"]["label"]}
                for row in experiment["rows"]
            }
            cells += [cell | named | rows[cell["row"]] for cell in experiment["cells"]]
            claims += [claim | named for claim in experiment["claims"]]
        super().__init__(*_with_counters(cells, _ROW_TYPES | _CELL_TYPES))
        self.claims = Table(claims, _CLAIM_TYPES)
        self.results = results


def reproduce(
    *names: Path,
    scale: Literal["smoke", "quick", "paper"] = "quick",
    data: Mapping[str, Path] | None = None,
    with_algorithms: str | Iterable[str] = (),
    out: Path | None = None,
    cache: Path | None = None,
    seed: int | None = None,
    repeat: int | None = None,
    timeout: float | None = None,
    threads: int | None = None,
) -> Report:
    """Reruns experiments as `twiq reproduce` does, in processes of their own.

    Args:
        names: Papers, experiments, or definition files. With none, all papers.
        scale: `smoke` takes seconds, `quick` minutes, and `paper` has the published sizes.
        data: Files to put in the place of generators, by the names of the data sets.
        with_algorithms: Algorithms that get a further column.
        out: A folder for the report, which is otherwise not kept.
        cache: The folder of generated data, if not the one in the user's cache folder.
        seed: The generators' seed.
        repeat: How many samples to take of each algorithm.
        timeout: The seconds after which a run is stopped.
        threads: The threads that a timed run may use.
    """
    # These are imported late, so that the `twiq` command starts quickly.
    import json
    import subprocess
    import tempfile

    with tempfile.TemporaryDirectory(prefix="twiq-") as scratch:
        folder = scratch if out is None else out
        given = [
            *{"scale": scale, "out": folder, "cache": cache, "seed": seed}.items(),
            *{"repeat": repeat, "timeout": timeout, "threads": threads}.items(),
            *(("data", f"{name}={os.fspath(file)}") for name, file in (data or {}).items()),
            *(("with", name) for name in listed(with_algorithms)),
        ]
        flags = [f"--{name}={value}" for name, value in given if value is not None]
        command = [sys.executable, "-m", "twiq", "reproduce", *flags, "--", *names]
        run = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, check=False, encoding="utf-8"
        )
        before, _, failure = f"\n{run.stderr}".partition("\nerror: ")
        for line in before.splitlines():
            if line.startswith("warning: "):
                _warn(line.removeprefix("warning: "))
        if run.returncode:
            said = (failure or before).strip() or f"the run ended with status {run.returncode}"
            raise _ERROR_OF_STATUS.get(run.returncode, InternalError)(said)
        with open(os.path.join(folder, "results.json"), encoding="utf-8") as results:
            return Report(json.load(results))
