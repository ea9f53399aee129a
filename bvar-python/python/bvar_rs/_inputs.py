"""Frames, arrays and dicts as the library takes them.

pandas and NumPy are imported where they are needed, so that the `bvar` command starts quickly.
"""

import datetime
import math
import numbers
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from ._errors import DataError, MissingFileError, SettingError
from ._frames import as_csv, date_text, is_counted, is_frame, kind_of, library_of

PathLike: TypeAlias = str | os.PathLike[str]


@dataclass
class Data:
    """Paths, or contents with their names. With neither, it is the bundled sample."""

    paths: list[Path] = field(default_factory=list)
    contents: list[tuple[str, bytes]] = field(default_factory=list)


@dataclass
class Model:
    """A model file or none, and sets of keywords that override it in turn."""

    file: Path | None
    keywords: list[dict[str, Any]]


@dataclass
class Files:
    """The tables that a result takes beside its keywords."""

    given: Data | None
    instrument: Data | None
    data: Data | None
    minus: Data | None
    minus_baseline: bool


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def as_path(value: PathLike) -> Path:
    return Path(value).expanduser().absolute()


def count(name: str, value: Any) -> int | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not 0 <= int(value) < 2**63:
        raise SettingError(f"`{name}` must be a whole number from 0, not {value!r}")
    return int(value)


def as_model(model: PathLike | Mapping[str, Any] | None, settings: Mapping[str, Any]) -> Model:
    if isinstance(model, Mapping):
        return Model(None, [as_keywords(model), as_keywords(settings)])
    if model is not None and not is_path(model):
        raise SettingError(f"a model is the path of a model file or a dict, not {model!r}")
    return Model(None if model is None else Path(model).expanduser(), [as_keywords(settings)])


def as_keywords(settings: Mapping[str, Any]) -> dict[str, Any]:
    """`from` is Python's own word, so it is spelled `from_`."""
    return {
        "from" if key == "from_" else str(key): plain(key, value)
        for key, value in settings.items()
        if value is not None
    }


def plain(name: str, value: Any) -> Any:
    """The value as a model file would hold it."""
    if isinstance(value, bool | str):
        return value
    if isinstance(value, numbers.Integral):
        if abs(int(value)) >= 2**63:
            raise SettingError(f"`{name}` is too large; keep it below 2**63")
        return int(value)
    if isinstance(value, numbers.Real):
        return float(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, datetime.date) or kind_of(value) in ("Period", "datetime64"):
        return date_text(value)
    if isinstance(value, Mapping) or (library_of(value), kind_of(value)) == ("pandas", "Series"):
        return {str(key): plain(str(key), item) for key, item in value.items() if item is not None}
    if kind_of(value) == "DataFrame":
        return plain(name, value.to_numpy())
    if library_of(value) == "numpy":
        return plain(name, value.tolist())
    if isinstance(value, Iterable) and not isinstance(value, bytes | set | frozenset):
        return [plain(name, item) for item in value]
    raise SettingError(f"`{name}` cannot be {value!r}; give a number, text, a date, a list or a dict")


def as_data(data: Any, names: Iterable[str] | None = None, dates: Any = None) -> Data:
    if names is not None or dates is not None:
        data = _labelled(data, names, dates)
    if data is None:
        return Data()
    is_several = isinstance(data, list | tuple) and any(is_path(part) or is_frame(part) for part in data)
    parts = list(data) if is_several else [data]
    if all(is_path(part) for part in parts):
        return Data(paths=[Path(part).expanduser() for part in parts])
    titles = [f"frame {k + 1}" if is_several else "the frame" for k in range(len(parts))]
    return Data(contents=[_content(title, part) for title, part in zip(titles, parts, strict=True)])


def as_instrument(instrument: Any) -> Data | None:
    import pandas as pd

    if instrument is None or is_path(instrument):
        return None if instrument is None else as_data(instrument)
    if isinstance(instrument, Mapping):
        instrument = pd.Series({date_text(date): value for date, value in instrument.items()}, name="instrument")
    return Data(contents=[_content("the instrument", instrument)])


def as_scenario(given: Any) -> Data | None:
    """Each series has values from one period ahead, or by date or horizon. A pair is a range."""
    import pandas as pd

    if given is None or is_path(given):
        return None if given is None else as_data(given)
    if is_frame(given) and not isinstance(given, pd.DataFrame | pd.Series):
        return Data(contents=[_content("the scenario", given)])
    if isinstance(given, pd.Series) and given.name is not None:
        given = given.to_frame()
    if isinstance(given, Mapping):
        paths = {name: _by_date(path) for name, path in given.items()}
        if any(isinstance(key, str) for path in paths.values() for key in path):
            # Beside other dates, 2025 is a year.
            paths = {name: {_year(key): value for key, value in path.items()} for name, path in paths.items()}
        if len({isinstance(key, str) for path in paths.values() for key in path}) > 1:
            raise DataError("`given` has some values by date and some by horizon; choose one way")
        given = pd.DataFrame({name: pd.Series(path, dtype=object) for name, path in paths.items()})
    if not isinstance(given, pd.DataFrame):
        raise DataError("`given` must say which series it is about: give a frame, a named series, a dict or a path")

    frame = given.apply(lambda column: column.astype(object).map(_cell))
    if is_counted(frame.index) and len(frame) > 0 and frame.index.min() > 0:
        is_years = frame.index.min() > 1000
        frame = frame.sort_index().rename_axis(frame.index.name or ("date" if is_years else "horizon"))
    return Data(contents=[_content("the scenario", frame)])


def _by_date(path: Any) -> dict[Any, Any]:
    if isinstance(path, tuple) and len(path) == 2:
        raise DataError(f"{path} could be two periods or one range; write {list(path)} or [{path}]")
    if hasattr(path, "items") and not (hasattr(path, "index") and is_counted(path.index) and 0 in path.index):
        return {key if isinstance(key, numbers.Integral) else date_text(key): value for key, value in path.items()}
    is_one_cell = isinstance(path, str) or not isinstance(path, Iterable)
    return dict(enumerate([path] if is_one_cell else path, start=1))


def _year(key: Any) -> Any:
    return str(key) if isinstance(key, numbers.Integral) and int(key) > 1000 else key


def _cell(value: Any) -> Any:
    ends = (value.left, value.right) if kind_of(value) == "Interval" else value
    if not isinstance(ends, tuple | list):
        return date_text(value) if isinstance(value, datetime.date) else value
    if len(ends) != 2 or not all(end is None or isinstance(end, numbers.Real) for end in ends):
        raise DataError(f"a range is a pair of numbers, with None for an open end, not {value!r}")
    return "..".join("" if end is None or math.isinf(end) else repr(float(end)) for end in ends)


def _labelled(values: Any, names: Iterable[str] | None, dates: Any) -> Any:
    if values is None or is_path(values) or is_frame(values):
        raise SettingError("`names` and `dates` label an array; for a frame or a file, use `columns`, `from_` and `to`")
    frame = _from_array(values)
    try:
        frame = frame if names is None else frame.set_axis(list(names), axis="columns")
        return frame if dates is None else frame.set_axis(dates, axis="index").rename_axis("date")
    except (TypeError, ValueError) as error:
        raise DataError(f"`names` and `dates` must have one entry for each column and row of {frame.shape}") from error


def _from_array(values: Any) -> Any:
    import numpy as np
    import pandas as pd

    if isinstance(values, Mapping) or getattr(getattr(values, "dtype", None), "names", None):
        try:
            return pd.DataFrame(values)
        except ValueError as error:
            raise DataError(f"the series do not make a frame: {error}") from None
    try:
        array = np.where(getattr(values, "mask", False), np.nan, np.asarray(values, dtype=float))
    except (TypeError, ValueError) as error:
        raise DataError(
            f"data must be a frame, an array of numbers or a path; this {kind_of(values)} is none"
        ) from error
    if array.ndim not in (1, 2):
        raise DataError(f"an array needs a row for each date and a column for each series, not the shape {array.shape}")
    return pd.DataFrame(array)


def _content(title: str, table: Any) -> tuple[str, bytes]:
    if is_path(table):
        try:
            return os.fspath(table), as_path(table).read_bytes()
        except FileNotFoundError as error:
            raise MissingFileError(str(error)) from None
    return title, as_csv(table if is_frame(table) else _from_array(table)).encode()
