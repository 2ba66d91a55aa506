"""A job as a data source of Spark."""

from __future__ import annotations

import os
import pickle
import uuid
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pyarrow
from pyarrow.fs import FileSystem
from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.datasource import DataSource, DataSourceReader, InputPartition
from pyspark.sql.pandas.types import from_arrow_schema, to_arrow_schema
from pyspark.sql.types import StructType

from twiq._sources import Path
from twiq.spark._files import Unit
from twiq.spark._job import Job
from twiq.spark._splitting import Outline, Range, scan

# The driver scans up to this many bytes itself, which takes less time than starting a job.
MOST_SCANNED_BY_DRIVER = 1 << 30
# Batches of fewer rows are joined before they go to Spark.
_FEWEST_ROWS = 1024

# The types that Spark lacks, and those that stand in for them.
_STAND_INS = {
    pyarrow.uint8(): pyarrow.int16(),
    pyarrow.uint16(): pyarrow.int32(),
    pyarrow.uint32(): pyarrow.int64(),
    pyarrow.uint64(): pyarrow.decimal128(20, 0),
    pyarrow.time64("us"): pyarrow.string(),
}


def frame_of(
    spark: SparkSession,
    job: Job,
    paths: Sequence[Path],
    system: FileSystem | None,
    split_bytes: int | None,
) -> DataFrame:
    """Plans a job, and gives the frame whose partitions are its tasks."""
    scan_all = partial(_scan_all, spark)
    job, partitions = job.partitions(paths, system, split_bytes, _cores(spark), scan_all)
    job, schema = job.settled(partitions)
    fields = [_for_spark(field) for field in schema]
    if job.error_column is not None:
        fields.append(pyarrow.field(job.error_column, pyarrow.string()))
    spark_schema = from_arrow_schema(pyarrow.schema(fields), prefer_timestamp_ntz=True)
    # Only the tasks need the documents among the variables parsed.
    pickled_job, name = pickle.dumps(job), f"twiq_{uuid.uuid4().hex}"

    # Options could carry only text, and would show a file system's credentials in the plan. Spark
    # pickles a local class with what it refers to, and broadcasts the reader to the executors.
    class Source(DataSource):
        @classmethod
        def name(cls) -> str:
            return name

        def reader(self, schema: StructType) -> DataSourceReader:
            return _Reader(pickled_job, partitions, schema)

    spark.dataSource.register(Source)
    return spark.read.format(name).schema(spark_schema).load()


def _cores(spark: SparkSession) -> int:
    try:
        return spark.sparkContext.defaultParallelism
    except PySparkException:
        # Spark Connect does not tell.
        return 1


def _for_spark(field: pyarrow.Field) -> pyarrow.Field:
    kind = field.type
    if pyarrow.types.is_list(kind):
        kind = pyarrow.list_(_for_spark(kind.value_field))
    elif pyarrow.types.is_struct(kind):
        kind = pyarrow.struct([_for_spark(inner) for inner in kind])
    return pyarrow.field(field.name, _STAND_INS.get(kind, kind))


def _scan_all(spark: SparkSession, ranges: Sequence[Range]) -> list[Outline]:
    if sum(end - start for _, start, end in ranges) <= MOST_SCANNED_BY_DRIVER:
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            return list(pool.map(scan, ranges))

    def scan_numbered(batches: Iterable[pyarrow.RecordBatch]) -> Iterator[pyarrow.RecordBatch]:
        for batch in batches:
            outlines = [pickle.dumps(scan(ranges[number])) for number in batch["id"].to_pylist()]
            yield pyarrow.record_batch([pyarrow.array(outlines, pyarrow.binary())], ["outline"])

    numbers = spark.range(len(ranges), numPartitions=len(ranges))
    rows = numbers.mapInArrow(scan_numbered, "outline binary").collect()
    return [pickle.loads(row.outline) for row in rows]


class _Reader(DataSourceReader):
    def __init__(self, job: bytes, partitions: list[list[Unit]], schema: StructType) -> None:
        self._job = job
        self._partitions = partitions
        self._schema = schema

    def partitions(self) -> list[InputPartition]:
        return [InputPartition(units) for units in self._partitions or [[]]]

    def read(self, partition: InputPartition) -> Iterator[pyarrow.RecordBatch]:
        job: Job = pickle.loads(self._job)
        schema = to_arrow_schema(self._schema, timezone="UTC")
        held: list[pyarrow.RecordBatch] = []
        rows = 0
        for given in job.read(partition.value):
            if isinstance(given, str):
                held.append(pyarrow.RecordBatch.from_pylist([{job.error_column: given}], schema))
            else:
                no_error = [pyarrow.nulls(len(given))] * (job.error_column is not None)
                columns = zip([*given.columns, *no_error], schema.types, strict=True)
                held.append(
                    pyarrow.record_batch([it.cast(to) for it, to in columns], schema=schema)
                )
            rows += len(held[-1])
            if rows >= _FEWEST_ROWS:
                yield from pyarrow.Table.from_batches(held).combine_chunks().to_batches()
                held, rows = [], 0
        yield from pyarrow.Table.from_batches(held, schema).combine_chunks().to_batches()
