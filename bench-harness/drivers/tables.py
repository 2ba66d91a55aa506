"""Reads columns of text from a file into a table of Arrow, with one of several libraries.

tables.py READER       prints the version
tables.py READER FILE  for each line of stdin, makes the table that `query.xq` describes, writes
                       its rows to the file `answer`, and prints the nanoseconds that it took

The first line of `query.xq` is the path of the records, such as `/a/b`. Each other is a column,
such as `name = c/d` or `name = c/@e`.
"""

import json
import os
import sys
import time
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from shutil import which
from typing import TYPE_CHECKING, Any

import pyarrow

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

# Two executors, each with one core and 1 GiB.
CLUSTER = "local-cluster[2,1,1024]"
Columns = dict[str, str]


def with_twiq(file: str, records: str, columns: Columns) -> pyarrow.Table:
    import twiq

    return twiq.query(records, file, columns=columns).to_arrow()


def with_xml2arrow(file: str, records: str, columns: Columns) -> pyarrow.Table:
    from xml2arrow import XmlToArrowParser

    fields = [
        {"name": name, "xml_path": f"{records}/{path}", "data_type": "Utf8", "nullable": True}
        for name, path in columns.items()
    ]
    table = {"name": "rows", "xml_path": records.rpartition("/")[0], "levels": [], "fields": fields}
    # JSON is YAML too.
    Path("mapping.yaml").write_text(json.dumps({"tables": [table]}), encoding="utf-8")
    return pyarrow.table(XmlToArrowParser("mapping.yaml").parse(file)["rows"])


def with_lxml(file: str, records: str, columns: Columns) -> pyarrow.Table:
    from lxml import etree

    places = [path.partition("@") for path in columns.values()]
    plan = [(path.rstrip("/") or ".", attribute) for path, _, attribute in places]
    values: list[list[str | None]] = [[] for _ in columns]
    for _, record in etree.iterparse(file, tag=records.rpartition("/")[2]):
        for (path, attribute), column in zip(plan, values, strict=True):
            found = record.find(path)
            if found is None:
                column.append(None)
            else:
                column.append(found.get(attribute) if attribute else found.text or "")
        record.clear()
        while record.getprevious() is not None:
            del record.getparent()[0]
    return pyarrow.table([pyarrow.array(it, pyarrow.string()) for it in values], list(columns))


@cache
def session() -> "SparkSession":
    from pyspark.sql import SparkSession

    os.environ["PYSPARK_PYTHON"] = sys.executable
    os.environ.setdefault("SPARK_LOCAL_IP", "127.0.0.1")
    builder = SparkSession.builder.master(CLUSTER).config("spark.ui.enabled", "false")
    builder = builder.config("spark.scheduler.minRegisteredResourcesRatio", "1")
    return builder.config("spark.ui.showConsoleProgress", "false").getOrCreate()


def with_twiq_in_spark(file: str, records: str, columns: Columns) -> pyarrow.Table:
    import twiq

    return twiq.spark.read(session(), records, file, columns=columns).toArrow()


def with_spark(file: str, records: str, columns: Columns) -> pyarrow.Table:
    """It gets a schema of only the columns, which spares it a pass over the file."""
    from pyspark.sql.functions import col

    def fields(tree: dict[str, Any]) -> str:
        kinds = (f"struct<{fields(inner)}>" if inner else "string" for inner in tree.values())
        return ", ".join(f"`{name}` {kind}" for name, kind in zip(tree, kinds, strict=True))

    steps = {name: path.replace("@", "_").split("/") for name, path in columns.items()}
    tree: dict[str, Any] = {}
    for path in steps.values():
        inner = tree
        for step in path:
            inner = inner.setdefault(step, {})
    reader = session().read.format("xml").option("rowTag", records.rpartition("/")[2])
    chosen = [col(".".join(f"`{it}`" for it in path)).alias(name) for name, path in steps.items()]
    return reader.schema(fields(tree)).load(file).select(*chosen).toArrow()


# Each reader, with the packages that it needs.
READERS: dict[str, tuple[Callable[[str, str, Columns], pyarrow.Table], list[str]]] = {
    "twiq-python": (with_twiq, ["twiq"]),
    "xml2arrow": (with_xml2arrow, ["xml2arrow"]),
    "lxml": (with_lxml, ["lxml"]),
    "twiq-spark": (with_twiq_in_spark, ["twiq", "pyspark"]),
    "spark-xml": (with_spark, ["pyspark"]),
}


def serve(name: str, file: str) -> None:
    read, packages = READERS[name]
    for package in packages:
        __import__(package)
    if "pyspark" in packages:
        session()
    for _ in sys.stdin:
        records, *lines = Path("query.xq").read_text(encoding="utf-8").strip().splitlines()
        parts = (line.partition("=") for line in lines)
        columns = {column.strip(): path.strip() for column, _, path in parts}
        start = time.perf_counter_ns()
        # The harness asks for a table without columns to learn that the reader has started.
        table = read(file, records.strip(), columns) if columns else pyarrow.table({})
        elapsed = time.perf_counter_ns() - start
        rows = (json.dumps(row) + "\n" for row in table.to_pylist())
        Path("answer").write_text("".join(rows), encoding="utf-8")
        print("reply", elapsed, flush=True)


def main(name: str, file: str | None = None) -> None:
    packages = READERS[name][1]
    if file:
        serve(name, file)
    elif "pyspark" in packages and not (which("java") or "JAVA_HOME" in os.environ):
        sys.exit("there is no Java")
    else:
        print(" in ".join(f"{package} {version(package)}" for package in packages))


if __name__ == "__main__":
    main(*sys.argv[1:])
