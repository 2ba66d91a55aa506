"""Results as tables, and the command's files in the libraries that read them."""

import io
import subprocess
import sys
from datetime import date
from decimal import Decimal
from pathlib import Path

import duckdb
import pandas
import polars
import pyarrow
import pyarrow.feather
import pytest
import twiq

ORDERS = b"""<r>
  <o id='007' n='9007199254740993' price='1.10' day='2024-02-29'><t>a</t><t>b,"c"</t></o>
  <o id='8' n='2' price='20.25' day='2024-03-01'><t>d</t></o>
</r>"""
COLUMNS = {
    "id": "@id",
    "n": "xs:integer(@n)",
    "price": "xs:decimal(@price)",
    "half": "count(t) div 2e0",
    "many": "count(t) > 1",
    "day": "xs:date(@day)",
    "tags": "t",
    "more": "map { 'first': string(t[1]) }",
}
TYPES = {"price": "xs:decimal(2)", "tags": "xs:string*"}
FIRST_ROW = {
    "id": "007",
    "n": 9007199254740993,
    "price": Decimal("1.10"),
    "half": 1.0,
    "many": True,
    "day": date(2024, 2, 29),
    "tags": ["a", 'b,"c"'],
    "more": {"first": "a"},
}


def assert_same(found: dict[str, object], wanted: dict[str, object]) -> None:
    assert {name: (it, type(it)) for name, it in found.items()} == {
        name: (it, type(it)) for name, it in wanted.items()
    }


def first_of_duckdb(relation: duckdb.DuckDBPyRelation | None) -> dict[str, object]:
    assert relation is not None
    return dict(zip(relation.columns, relation.fetchall()[0], strict=True))


def first_of_pandas(frame: pandas.DataFrame) -> dict[str, object]:
    row = frame.to_dict("records")[0]
    return {name: it.tolist() if hasattr(it, "tolist") else it for name, it in row.items()}


def test_each_library_takes_a_result_with_its_types() -> None:
    result = twiq.query("//o", ORDERS, columns=COLUMNS, types=TYPES)
    assert_same(pyarrow.table(result).to_pylist()[0], FIRST_ROW)
    assert_same(result.to_polars().row(0, named=True), FIRST_ROW)
    assert_same(first_of_pandas(result.to_pandas()), FIRST_ROW)
    assert_same(first_of_duckdb(duckdb.sql("select * from result")), FIRST_ROW)
    assert_same(next(iter(result)), FIRST_ROW)
    assert_same(next(iter(twiq.query("//o", ORDERS, columns=COLUMNS))), FIRST_ROW)
    assert duckdb.execute("select count(*) from result a, result b").fetchall() == [(4,)]


def test_duckdb_reads_a_result_of_a_file_object() -> None:
    result = twiq.query("//o", io.BytesIO(ORDERS), columns={"id": "@id"})
    assert duckdb.from_arrow(result).fetchall() == [("007",), ("8",)]


def test_pandas_keeps_integers_of_which_some_are_missing() -> None:
    frame = twiq.query("map { 'n': 9007199254740993 }, map { 'n': () }").to_pandas()
    assert (frame["n"][0], frame["n"].isna().tolist()) == (9007199254740993, [False, True])


def test_an_empty_result_has_its_columns() -> None:
    table = twiq.query("()", columns={"n": "count(.)"}).to_arrow()
    assert (table.num_rows, table.schema.types) == (0, [pyarrow.int64()])


def test_a_late_error_is_raised_in_every_library() -> None:
    result = twiq.query("1 to 100000, 0.5")
    for convert in result.to_arrow, result.to_polars, lambda: list(result.to_batches()):
        with pytest.raises(twiq.TableError, match='(?s)row 100001.*types={"value": "xs:double'):
            convert()
    with pytest.raises(pyarrow.ArrowException, match="row 100001"):
        pyarrow.table(result)
    with pytest.raises(twiq.UsageError, match="no type `xs:integr`"):
        twiq.query("1", types={"value": "xs:integr"}).to_arrow()


def written_by_the_command(file: str) -> str:
    Path("in.xml").write_bytes(ORDERS)
    options = [f"--column={name}={text}" for name, text in COLUMNS.items()]
    options += [f"--type={name}={text}" for name, text in TYPES.items()]
    command = [sys.executable, "-m", "twiq", "query", "//o", "in.xml", "-o", file, *options]
    subprocess.run(command, check=True)
    return file


def test_parquet_and_arrow_files_are_read_with_their_types() -> None:
    parquet, arrow = written_by_the_command("out.parquet"), written_by_the_command("out.arrow")
    assert_same(first_of_pandas(pandas.read_parquet(parquet)), FIRST_ROW)
    assert_same(first_of_pandas(pandas.read_feather(arrow)), FIRST_ROW)
    assert_same(polars.read_parquet(parquet).row(0, named=True), FIRST_ROW)
    assert_same(polars.read_ipc(arrow).row(0, named=True), FIRST_ROW)
    assert_same(first_of_duckdb(duckdb.read_parquet(parquet)), FIRST_ROW)
    assert_same(first_of_duckdb(duckdb.from_arrow(pyarrow.feather.read_table(arrow))), FIRST_ROW)


def test_json_lines_are_read_with_the_types_that_json_has() -> None:
    file, wanted = written_by_the_command("out.jsonl"), FIRST_ROW | {"price": 1.1}
    assert_same(first_of_duckdb(duckdb.read_json(file)), wanted)
    wanted |= {"day": "2024-02-29"}
    assert_same(polars.read_ndjson(file).row(0, named=True), wanted)
    # By default pandas makes numbers of strings.
    assert_same(first_of_pandas(pandas.read_json(file, lines=True, dtype=False)), wanted)


def test_csv_is_read_with_the_types_that_its_readers_guess() -> None:
    file = written_by_the_command("out.csv")
    wanted = FIRST_ROW | {"price": 1.1, "tags": 'a b,"c"', "more": '{"first":"a"}'}
    assert_same(first_of_duckdb(duckdb.read_csv(file)), wanted)
    frame = polars.read_csv(file, try_parse_dates=True, schema_overrides={"id": polars.String})
    assert_same(frame.row(0, named=True), wanted)
    found = first_of_pandas(pandas.read_csv(file, dtype={"id": str}))
    assert_same(found, wanted | {"day": "2024-02-29"})
