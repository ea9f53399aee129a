"""Frames as CSV text with every digit, so that one reader judges files and frames alike."""

import csv
import datetime
import io
import logging
import re
from collections.abc import Iterable
from typing import Any

from ._errors import DataError

_YEARS = range(1701, 2200)
_DATE_NAMES = ("date", "year", "time", "period", "quarter", "month")


def is_frame(value: object) -> bool:
    """Whether it is a table of pandas, of polars, or of any library with Arrow's interface."""
    kinds = {(base.__module__.partition(".")[0], base.__name__) for base in type(value).__mro__}
    is_known = any(
        library in ("pandas", "polars") and kind in ("DataFrame", "LazyFrame", "Series") for library, kind in kinds
    )
    # A single Arrow column has the interface too, and is an array.
    return is_known or (hasattr(type(value), "__arrow_c_stream__") and kind_of(value) != "ChunkedArray")


def as_csv(table: Any) -> str:
    import pandas as pd

    if any(base.__module__.startswith("polars.") for base in type(table).__mro__):
        return _polars_csv(table)
    return _pandas_csv(table if isinstance(table, pd.DataFrame | pd.Series) else _from_arrow(table))


def date_text(date: Any) -> str:
    """A date as a file would have it. A time of day stays, because it may be a midnight elsewhere."""
    if isinstance(date, datetime.datetime) and date == date and date.time() != datetime.time():
        return date.isoformat(" ", "seconds")
    if isinstance(date, datetime.date):
        return date.isoformat()[:10]
    if kind_of(date) == "datetime64":
        return str(date)[:19].removesuffix("T00:00:00")
    if kind_of(date) != "Period":
        return str(date)
    if date.freqstr.startswith("W"):
        return str(date.asfreq("D", "end"))
    # A fiscal quarter's own label is that of another calendar quarter.
    return str(date.asfreq("M", "start").asfreq("Q") if date.freqstr.startswith("Q") else date)


def is_counted(index: Any) -> bool:
    return getattr(getattr(index, "dtype", None), "kind", "") in ("i", "u")


def library_of(value: object) -> str:
    return type(value).__module__.partition(".")[0]


def kind_of(value: object) -> str:
    return type(value).__name__


def _from_arrow(table: Any) -> Any:
    try:
        import pyarrow
    except ImportError:
        raise DataError(f"reading a {kind_of(table)} needs pyarrow; install it, or give a pandas frame") from None
    return pyarrow.table(table).to_pandas()


def _header(names: Iterable[str]) -> str:
    """Quotation marks tell the reader that these are names, even if they look like numbers."""
    line = io.StringIO()
    csv.writer(line, quoting=csv.QUOTE_ALL, lineterminator="\n").writerow(names)
    return line.getvalue()


def _polars_csv(table: Any) -> str:
    if not hasattr(table, "write_csv"):
        table = table.collect() if hasattr(table, "collect") else table.to_frame()
    table = table.cast({name: int for name, kind in table.schema.items() if str(kind) == "Boolean"})
    return _header(table.columns) + str(table.write_csv(include_header=False, null_value="NaN"))


def _pandas_csv(table: Any) -> str:
    import pandas as pd

    frame = pd.DataFrame(table)
    if is_counted(frame.columns):
        # A heading that is a number could be a date.
        names = [f"y{number + (0 in frame.columns)}" for number in frame.columns]
    else:
        names = ["_".join(map(_name, name)) if isinstance(name, tuple) else _name(name) for name in frame.columns]
    columns = [frame.iloc[:, position] for position in range(len(names))]

    index = frame.index
    if not is_counted(index) or index.name is not None:
        labels = [str(name or "date") for name in index.names]
    else:
        # Such an index numbers the rows, unless it can only be years.
        is_years = len(index) > 0 and int(index.min()) in _YEARS and int(index.max()) in _YEARS
        labels = ["year"] if is_years and not any(map(_holds_dates, names, columns)) else []
    levels = [pd.Series(index.get_level_values(level)) for level in range(len(labels))]

    cells = pd.DataFrame(dict(enumerate(_cells(column.reset_index(drop=True)) for column in levels + columns)))
    return _header(labels + names) + str(cells.to_csv(header=False, index=False, na_rep="NaN", lineterminator="\n"))


def _name(name: Any) -> str:
    return date_text(name) if kind_of(name) == "Period" or isinstance(name, datetime.date) else str(name)


def _holds_dates(name: str, column: Any) -> bool:
    first = next(iter(column.dropna()), "")
    is_written = isinstance(first, str) and re.search(r"(?<!\d)(19|20)\d\d|\d[-/.]\d\d", first) is not None
    return name.lower() in _DATE_NAMES or is_written or isinstance(first, datetime.date) or kind_of(first) == "Period"


def _cells(column: Any) -> Any:
    import pandas as pd

    first = next(iter(column.dropna()), None)
    if pd.api.types.is_bool_dtype(column.dtype) or kind_of(first) in ("bool", "bool_"):
        return column.astype("boolean").astype("Int64")
    if not isinstance(first, pd.Period):
        return column

    length, _, end = first.freqstr.partition("-")
    if length in ("Q", "Y", "A") and end != "DEC":
        logging.getLogger("bvar_rs").info(
            f"the periods are fiscal ({first.freqstr}); {first}, from {first.start_time.date()} to "
            f"{first.end_time.date()}, is taken for the calendar's {date_text(first)}"
        )
    return column.astype(object).map(date_text, na_action="ignore")
