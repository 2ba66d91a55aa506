"""Query XML with XQuery, into Python values, data frames and Spark.

>>> import twiq
>>> list(twiq.query("//b", b"<r><b id='007'/></r>", columns={"id": "@id"}))
[{'id': '007'}]
"""

from twiq import spark
from twiq._display import Plan
from twiq._experiments import Report, compare, reproduce
from twiq._query import Result, query
from twiq._sources import ReadOptions, Source, load
from twiq._tables import Table
from twiq._twiq import Document, Node, __version__
from twiq.errors import (
    Error,
    InputError,
    InputWarning,
    InternalError,
    MismatchError,
    OutOfMemoryError,
    QueryError,
    TableError,
    UsageError,
)

__all__ = [
    "Document",
    "Error",
    "InputError",
    "InputWarning",
    "InternalError",
    "MismatchError",
    "Node",
    "OutOfMemoryError",
    "Plan",
    "QueryError",
    "ReadOptions",
    "Report",
    "Result",
    "Source",
    "Table",
    "TableError",
    "UsageError",
    "__version__",
    "compare",
    "load",
    "query",
    "reproduce",
    "spark",
]
