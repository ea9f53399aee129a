"""Backtests and risk studies."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _native
from ._errors import SettingError
from ._inputs import Model, PathLike, as_data, as_keywords, as_model, as_path, count, is_path, plain
from ._outputs import Report, to_frame
from ._session import session

if TYPE_CHECKING:
    import pandas as pd

Models: TypeAlias = Mapping[str, PathLike | Mapping[str, Any]] | Sequence[PathLike]


class Study:
    """The results of `backtest` or `risk`. A table that the study does not have is an `AttributeError`."""

    def __init__(self, overview: str, page: str, tables: list[tuple[str, _native.Table]], notes: list[str]) -> None:
        self._overview = overview
        self._page = page
        self._tables = {name: to_frame(table, notes) for name, table in tables}

    @property
    def scores(self) -> pd.DataFrame:
        """A backtest's scores by model, series and horizon, with the gains over the first model."""
        return self._table("scores")

    @property
    def forecasts(self) -> pd.DataFrame:
        """Each forecast of a backtest, beside its outcome."""
        return self._table("forecasts")

    @property
    def pool_weights(self) -> pd.DataFrame:
        """The weight of each model in a backtest's pool, by origin and horizon."""
        return self._table("pool_weights")

    @property
    def marginal_likelihood(self) -> pd.DataFrame:
        """Each model's log marginal likelihood, with its standard error and the model's probability."""
        return self._table("marginal_likelihood")

    @property
    def risks(self) -> pd.DataFrame:
        """A risk study's mean losses by estimator, with their standard errors."""
        return self._table("risks")

    def report(self) -> Report:
        """The study's page."""
        return Report(self._page)

    def __repr__(self) -> str:
        return f"<bvar_rs.Study>\n{self._overview}"

    def _table(self, name: str) -> pd.DataFrame:
        if name not in self._tables:
            raise AttributeError(f"this study has no {name}, but {' and '.join(self._tables)}")
        return self._tables[name]


@dataclass
class Setup:
    """Where a study goes, and what all its models share."""

    directory: Path
    shard: tuple[int, int] | None
    overwrite: bool
    common: Model


@dataclass
class Race:
    """The settings of a backtest beside its models."""

    start: str
    horizons: list[int] | None
    window: int | None
    cold: bool
    common_view: bool
    pool: str | None
    outside: list[Path]
    marginal_likelihood: bool


def backtest(
    data: Any,
    models: Models,
    *,
    start: Any,
    horizons: int | Sequence[int] | None = None,
    window: int | None = None,
    cold: bool = False,
    common_view: bool = False,
    pool: str | None = None,
    outside: PathLike | Sequence[PathLike] | Mapping[str, Any] = (),
    marginal_likelihood: bool = False,
    out: PathLike | None = None,
    shard: tuple[int, int] | None = None,
    overwrite: bool = False,
    threads: int | None = None,
    progress: bool | None = None,
    **settings: Any,
) -> Study | None:
    """Compares models by their out-of-sample forecasts.

    Parameters
    ----------
    data
        Anything that `fit` takes; None is the bundled US data.
    models
        Names with dicts of settings or model files, or a list of model files. Gains are over the first; `"ar"`,
        `"rw"` and `"univariate"` stand for the benchmarks.
    start
        The first date to forecast.
    horizons
        The periods ahead to score; by default 1.
    window
        The rows of a rolling window; by default all up to each origin.
    cold
        Fit every origin afresh, to its own verdict; by default each starts from the one before.
    common_view
        Score models with other transforms under those of the first.
    pool
        Add a pool of the models, with `"equal"` or `"optimal"` weights.
    outside
        Forecasts made elsewhere, with the columns origin, variable, horizon and mean: CSV files, or names with frames.
    marginal_likelihood
        Also compare the marginal likelihoods of the rows from `start` on.
    out
        A directory that keeps the study. An interrupted one resumes from it, and a finished one takes further models.
    shard
        Do only part i of n, and return None. The same call without it gathers the parts.
    **settings
        Keys of a model file for all models, such as `columns`, `delay` or `draws`.
    """
    source = as_data(data)
    contenders = [
        (name, model if isinstance(model, str) else None, as_model(model, settings)) for name, model in _named(models)
    ]
    listed = None if horizons is None else plain("horizons", horizons)
    with (
        tempfile.TemporaryDirectory() as scratch,
        _setup(out, shard, overwrite, settings) as setup,
        session(threads, progress, bool(source.contents)) as watcher,
    ):
        race = Race(
            start=str(plain("start", start)),
            horizons=None if listed is None else [count("horizons", step) or 0 for step in _as_list(listed)],
            window=count("window", window),
            cold=bool(cold),
            common_view=bool(common_view),
            pool=None if pool is None else str(pool),
            outside=_as_files(outside, Path(scratch)),
            marginal_likelihood=bool(marginal_likelihood),
        )
        results = _native.backtest(source, contenders, race, setup, watcher)
        return None if results is None else Study(*results, watcher.notes)


def risk(
    design: PathLike | Mapping[str, Any],
    *,
    replications: int | None = None,
    estimators: str | Sequence[str] | None = None,
    models: Models = (),
    out: PathLike | None = None,
    shard: tuple[int, int] | None = None,
    overwrite: bool = False,
    threads: int | None = None,
    progress: bool | None = None,
    **sampler: Any,
) -> Study | None:
    """Compares estimators on samples from a known VAR.

    Parameters
    ----------
    design
        The known VAR: a design file, or a dict like one.
    replications
        The number of samples; by default 1,000.
    estimators
        The built-in estimators to run; by default all.
    models
        Further estimators: the posterior means of these models.
    out, shard
        As in `backtest`.
    **sampler
        Keys of the sampler for all estimators, such as `draws` or `seed`.
    """
    names = None if estimators is None else [str(name) for name in _as_list(plain("estimators", estimators))]
    further = [(name, as_model(model, {})) for name, model in _named(models)]
    with (
        tempfile.TemporaryDirectory() as scratch,
        _setup(out, shard, overwrite, sampler) as setup,
        session(threads, progress) as watcher,
    ):
        keys = as_keywords(design) if isinstance(design, Mapping) else None
        if keys and isinstance(keys.get("data"), dict) and is_path(keys["data"].get("file")):
            keys["data"]["file"] = str(as_path(keys["data"]["file"]))
        path = Path(scratch, "design") if isinstance(design, Mapping) else Path(design).expanduser()
        results = _native.risk((path, keys), count("replications", replications), names, further, setup, watcher)
        return None if results is None else Study(*results, watcher.notes)


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _as_files(outside: Any, folder: Path) -> list[Path]:
    """Outside forecasts as files that have their names."""
    if not isinstance(outside, Mapping):
        paths = outside if isinstance(outside, (list, tuple)) else [outside]
        if not all(map(is_path, paths)):
            raise SettingError('`outside` needs names for frames, as in {"survey": frame}, or paths of CSV files')
        return [as_path(path) for path in paths]

    files = []
    for name, forecasts in outside.items():
        file = folder / f"{name}.csv"
        if file.parent != folder:
            raise SettingError(f"`outside` has the name `{name}`; choose one that could name a file")
        if is_path(forecasts):
            file.write_bytes(as_path(forecasts).read_bytes())
        elif hasattr(forecasts, "write_csv"):
            forecasts.write_csv(file)
        elif hasattr(forecasts, "to_csv"):
            forecasts.to_csv(file)
        else:
            raise SettingError(f"`outside` has no frame or path for `{name}`")
        files.append(file)
    return files


def _named(models: Models) -> list[tuple[str, Any]]:
    if isinstance(models, Mapping):
        return [(str(name), model) for name, model in models.items()]
    paths: list[Any] = [models] if is_path(models) else list(models)
    if not all(map(is_path, paths)):
        raise SettingError('`models` needs names, as in {"conjugate": {"prior": "minnesota"}}, or paths of model files')
    return [(Path(path).stem, path) for path in paths]


@contextmanager
def _setup(
    out: PathLike | None, shard: tuple[int, int] | None, overwrite: bool, settings: Mapping[str, Any]
) -> Iterator[Setup]:
    if shard is not None:
        if out is None or overwrite or not isinstance(shard, Sequence) or len(shard) != 2:
            raise SettingError("`shard` is a pair such as (2, 8); it needs `out`, and cannot `overwrite`")
        shard = (count("shard", shard[0]) or 0, count("shard", shard[1]) or 0)
    with tempfile.TemporaryDirectory(prefix="bvar-") as scratch:
        directory = Path(scratch, "study") if out is None else as_path(out)
        yield Setup(directory, shard, bool(overwrite), as_model(None, settings))
