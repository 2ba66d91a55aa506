"""`twiq.spark` on two executors."""

import os
import signal
from collections.abc import Iterable, Iterator
from datetime import date, datetime, timedelta
from decimal import Decimal
from pathlib import Path

import pyarrow
import pytest
import twiq
from pyspark.sql import SparkSession
from twiq.spark import _source


def orders(count: int) -> Path:
    record = "<o id='{0}' by='p{1}'><!-- <o id='x'> --><t>{0}</t><t><![CDATA[</o>]]></t></o>\n"
    Path("orders.xml").write_text(
        f"<r>{''.join(record.format(n, n % 7) for n in range(count))}</r>"
    )
    return Path("orders.xml")


def test_a_file_is_split_and_joined_with_a_broadcast_document(
    spark: SparkSession, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setattr(_source, "MOST_SCANNED_BY_DRIVER", 0)
    # Spark sends what is larger than a mebibyte in another way.
    people = "".join(f"<p id='p{n}' name='N{n}'>{' ' * 300_000}</p>" for n in range(5))
    frame = twiq.spark.read(
        spark,
        "for $o in //o, $p in $people//p where $p/@id = $o/@by "
        "return map { 'id': xs:integer($o/@id), 'name': $p/@name, 'tags': $o/t }",
        orders(700),
        variables={"people": twiq.load(f"<r>{people}</r>".encode())},
        split_bytes=20_000,
    )
    assert frame.rdd.getNumPartitions() == 3
    assert frame.dtypes == [("id", "bigint"), ("name", "string"), ("tags", "array<string>")]
    wanted = [(n, f"N{n % 7}", [str(n), "</o>"]) for n in range(700) if n % 7 < 5]
    assert list(map(tuple, frame.collect())) == wanted


def test_each_type_arrives_and_a_fault_can_be_a_row(spark: SparkSession) -> None:
    values = {
        "xs:decimal('1.5')": Decimal("1.5"),
        "xs:unsignedByte(200)": 200,
        "xs:unsignedLong(7)": Decimal(7),
        "xs:date('2024-02-29')": date(2024, 2, 29),
        "xs:time('10:20:30')": "10:20:30.000000",
        "xs:dateTime('2024-02-29T10:20:30')": datetime(2024, 2, 29, 10, 20, 30),
        "xs:dayTimeDuration('PT1S')": timedelta(seconds=1),
        "xs:hexBinary('FF')": b"\xff",
        "map { 'a': [xs:unsignedInt(1)] }": ([1],),
    }
    Path("all").mkdir()
    Path("all/1.xml").write_text("<a/>")
    Path("all/2.xml").write_text("<a>")
    columns = {f"c{number}": text for number, text in enumerate(values)}
    frame = twiq.spark.read(
        spark, "/a", Path("all").absolute().as_uri(), columns=columns, error_column="error"
    )
    sound, faulty = frame.collect()
    assert tuple(sound) == (*values.values(), None)
    assert set(faulty[:-1]) == {None} and "2.xml:1:" in faulty.error

    frame = twiq.spark.read(spark, "/a", "all", columns={"a": "."}, types={"a": "xs:string"})
    with pytest.raises(Exception, match="all/2.xml:1:"):
        frame.collect()


@pytest.mark.skipif(not Path("/proc/self/stat").exists(), reason="needs /proc")
def test_killing_an_executor_changes_no_row(spark: SparkSession) -> None:
    victim = Path("victim").absolute()

    def kill_once(batches: Iterable[pyarrow.RecordBatch]) -> Iterator[pyarrow.RecordBatch]:
        """Passes on a part of one task's rows, and then kills the executor that runs the task."""
        for batch in batches:
            yield batch[:10]
            if 450 in batch["id"].to_pylist() and not victim.exists():
                process = Path("/proc/self")
                while b"CoarseGrainedExecutorBackend" not in (process / "cmdline").read_bytes():
                    parent = (process / "stat").read_text().rpartition(")")[2].split()[1]
                    process = Path("/proc", parent)
                victim.write_text(process.name)
                os.kill(int(process.name), signal.SIGKILL)
            yield batch[10:]

    columns = {"id": "xs:integer(@id)"}
    frame = twiq.spark.read(spark, "//o", orders(900), columns=columns, split_bytes=25_000)
    assert [row.id for row in frame.mapInArrow(kill_once, frame.schema).collect()] == [*range(900)]
    assert not Path("/proc", victim.read_text()).exists()
