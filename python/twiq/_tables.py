"""What all tables have in common: the ways into Arrow, pandas and polars."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from twiq import _twiq
from twiq._display import table_html, table_text
from twiq._sources import Path, reading

if TYPE_CHECKING:
    import pandas
    import polars
    import pyarrow

T = TypeVar("T")


def compiled(
    text: str,
    settings: _twiq.Reading,
    *,
    columns: Mapping[str, str] | None = None,
    variables: Mapping[str, object] | None = None,
    namespaces: Mapping[str, str] | None = None,
    modules: Sequence[Path] = (),
    forced: Sequence[str] = (),
    without: Sequence[str] = (),
) -> _twiq.Query:
    """Compiles a query, and gives it the values of its variables."""
    declared = {
        "columns": list((columns or {}).items()),
        "variables": [(name.lstrip("$"), value) for name, value in (variables or {}).items()],
        "namespaces": list((namespaces or {}).items()),
        "modules": modules,
        "forced": forced,
        "without": without,
    }
    return _twiq.Query(text, declared, settings)


def consume(records: _twiq.Records, consumer: Callable[[Any], T]) -> T:
    """What `consumer` makes of the records, with twiq's own exception in place of its report of one."""
    try:
        made = consumer(records)
    except Exception:
        records.raise_failure()
        raise
    records.raise_failure()
    return made


def record_batches(records: _twiq.Records) -> Iterator[pyarrow.RecordBatch]:
    """The records, as pyarrow's batches."""
    import pyarrow

    with pyarrow.RecordBatchReader.from_stream(records) as reader:
        while (batch := consume(records, lambda _: next(reader, None))) is not None:
            yield batch


class Tabular(ABC):
    """Rows that any library can take through Arrow's C interface."""

    @abstractmethod
    def _records(self) -> _twiq.Records:
        """A run that nobody has read from."""

    def __arrow_c_stream__(self, requested_schema: object | None = None) -> object:
        return self._records().__arrow_c_stream__(requested_schema)

    def to_arrow(self) -> pyarrow.Table:
        """All rows, as a table of pyarrow."""
        import pyarrow

        return consume(self._records(), pyarrow.table)

    def to_batches(self) -> Iterator[pyarrow.RecordBatch]:
        """The rows as record batches of pyarrow, which are made as they are asked for."""
        return record_batches(self._records())

    def to_pandas(self) -> pandas.DataFrame:
        """All rows, as a frame of pandas. Integers and booleans stay so even if some are missing."""
        import pandas
        import pyarrow.types

        table = self.to_arrow()
        frame = table.to_pandas()
        for name, column in zip(table.column_names, table.columns, strict=True):
            is_exact = pyarrow.types.is_integer(column.type) or column.type == pyarrow.bool_()
            if is_exact and column.null_count:
                frame[name] = column.to_pandas(types_mapper=pandas.ArrowDtype)
        return frame

    def to_polars(self) -> polars.DataFrame:
        """All rows, as a frame of polars."""
        import polars

        return consume(self._records(), polars.DataFrame)


class Table(Tabular):
    """A small table in memory. Its rows are dictionaries."""

    _MOST_SHOWN = 60

    def __init__(self, rows: Sequence[Mapping[str, object]], types: Mapping[str, str]) -> None:
        """`types` has the sequence type of each column, in their order."""
        self._rows = [{name: row.get(name) for name in types} for row in rows]
        self._types = list(types.items())

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return map(dict, self._rows)

    def _records(self) -> _twiq.Records:
        rows = compiled("$rows", reading({}), variables={"rows": self._rows})
        return rows.run(None).records([], self._types, False)

    def __repr__(self) -> str:
        return table_text(self._rows[: self._MOST_SHOWN], f"{len(self)} rows")

    def _repr_html_(self) -> str:
        return table_html(self._rows[: self._MOST_SHOWN], f"{len(self)} rows")
