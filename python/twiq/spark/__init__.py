"""Queries as Spark's data frames. It needs pyspark 4 and pyarrow, and twiq on each executor."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from twiq._sources import Path, ReadOptions, listed
from twiq.errors import UsageError

if TYPE_CHECKING:
    from pyarrow.fs import FileSystem
    from pyspark.sql import DataFrame, SparkSession
    from typing_extensions import Unpack

__all__ = ["read"]


def read(
    spark: SparkSession,
    text: str,
    path: Path | Iterable[Path],
    *,
    columns: Mapping[str, str] | None = None,
    types: Mapping[str, str] | None = None,
    variables: Mapping[str, object] | None = None,
    namespaces: Mapping[str, str] | None = None,
    split_bytes: int | None = 128 << 20,
    error_column: str | None = None,
    filesystem: FileSystem | None = None,
    **options: Unpack[ReadOptions],
) -> DataFrame:
    """The rows of a query, which the executors read side by side.

    Args:
        spark: The session.
        text: XQuery or XPath, whose result for a file is that for each of its records in turn.
        path: A file, a folder or an archive, or several. Each is a path, or a URI that pyarrow knows.
        columns: For each column, an expression that is evaluated on each item.
        types: The sequence types of some columns. The first rows settle the others.
        variables: The values of external variables. They are broadcast, loaded documents too.
        namespaces: The URI of each prefix.
        split_bytes: About the most bytes for one task. With None no document is cut, and the query
            may need each in one piece.
        error_column: If given, what is malformed gives a row with the message in this column.
        filesystem: The file system of the paths, if they do not tell it.
        options: How XML is read.
    """
    from twiq.spark._job import Job
    from twiq.spark._source import frame_of

    if split_bytes is not None and split_bytes < 1:
        raise UsageError("`split_bytes` must be at least 1")
    job = Job(
        text,
        columns=dict(columns or {}),
        types=dict(types or {}),
        variables=dict(variables or {}),
        namespaces=dict(namespaces or {}),
        error_column=error_column,
        options=options,
    )
    return frame_of(spark, job, listed(path), filesystem, split_bytes)
