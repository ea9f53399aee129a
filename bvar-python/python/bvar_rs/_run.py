"""A fitted model."""

from __future__ import annotations

import json
import os
import shutil
import tempfile
import weakref
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

from . import _native
from ._errors import SettingError
from ._inputs import Files, PathLike, as_data, as_instrument, as_keywords, as_path, as_scenario, is_path
from ._outputs import Chart, Draws, Report, to_frame
from ._session import Watcher, session

if TYPE_CHECKING:
    import pandas as pd


class Run:
    """A fitted model, from `fit` or `open`.

    Tables are pandas frames with the columns of the command line's CSV, and their notes in `attrs["notes"]`. The draws
    stay on disk until they are asked for. A pickle holds them all, so it can cross to another machine.

    Each method takes the flags of the command of its name as keywords, and `threads` and `progress`. All tables with
    bands take `quantiles`, and `show` for a choice of series. The `plot_` methods take `labels` and `units` by series,
    and `ax` for matplotlib axes to draw on, one for each panel. These identify shocks; with none, they are recursive in
    the order of the series:

    order : list of names
        The series that come first.
    long_run : bool
        Recursive in the long run.
    instrument : series, frame, dict or path
        An external instrument, with its dates, for the series that `shock` names.
    max_share : tuple or str
        The shock that explains most of a forecast error, as in `("gdp", 40)`.
    restrictions : dict or path
        Signs, zeros, ratios and narrative, as in `{"policy": {"positive": {"rate": [0, 3]}}}`.
    generalised : bool
        Each series as if it were first.
    move_block : bool
        Under `block_exogenous`, let any shock move the block.
    """

    def __init__(self, native: _native.Run) -> None:
        self._native = native

    def summary(self) -> pd.DataFrame:
        """The moments, quantiles and diagnostics of every parameter."""
        return self._frame("summary", {})

    def forecast(
        self,
        horizon: int | None = None,
        *,
        given: Any = None,
        driven_by: str | Sequence[str] | None = None,
        **options: Any,
    ) -> pd.DataFrame:
        """A forecast with bands, or a scenario.

        Parameters
        ----------
        horizon
            The last period ahead; by default 8, or as far as values are given.
        given
            Future values: a frame, a named series, a path, or a dict such as `{"rate": [1, None, (0.5, 1)]}` or
            `{"prices:year-on-year": {"2010Q1": 1, "2011": "2+-0.3"}}`. A pair is a range.
        driven_by
            The shocks that alone bring the scenario about.
        **options
            `show`, with series or views such as `"gdp:year-on-year"`; `quantiles`; `minus`, with another scenario or
            `"baseline"`; `data`, with a newer frame or file; `pool`, with further runs, and `weights`; `paths`, with a
            file for those; `reweight`, `levels`, `nowcast`, `frequency`, `drop_explosive`, `freeze_coefficients`,
            `seed`, and those that identify the driving shocks.
        """
        return self._frame("forecast", dict(options, horizon=horizon, given=given, driven_by=driven_by))

    def paths(self, horizon: int | None = None, **options: Any) -> pd.DataFrame:
        """The equally weighted paths behind a forecast, a row for each value. It takes the options of `forecast`."""
        return self._frame("paths", dict(options, horizon=horizon))

    def probability(
        self, event: str | Sequence[str], horizon: int | None = None, *, lasting: int | None = None, **options: Any
    ) -> pd.DataFrame:
        """The chance of each event at each horizon, and by then.

        Parameters
        ----------
        event
            Such as `"gdp<0"` or `"prices:year-on-year>3 & unemployment>6"`, or a list of them.
        lasting
            The periods in a row for which it must have held; observed ones count.
        **options
            Those of `forecast`.
        """
        return self._frame("probability", dict(options, event=event, horizon=horizon, lasting=lasting))

    def news(self, data: Any, target: str | tuple[str, Any], **options: Any) -> pd.DataFrame:
        """What each release and revision in a newer frame or file does to a target such as `"gdp:2016Q4"`."""
        return self._frame("news", dict(options, data=data, target=target))

    def irf(
        self,
        horizon: int | None = None,
        *,
        shock: str | Sequence[str] | None = None,
        impact: float | Mapping[str, float] | None = None,
        cumulate: bool | str | Sequence[str] | None = None,
        levels: bool = False,
        minus_date: Any = None,
        across_dates: int | None = None,
        **options: Any,
    ) -> pd.DataFrame:
        """Impulse responses with bands.

        Parameters
        ----------
        horizon
            The last horizon, by default 20; 0 is the impact.
        shock
            The shocks to show; by default all. An exogenous series rises by 1, or by `impact`, for one period.
        impact
            Each shock's impact on its own series, or on the one named, as in `{"rate": 0.25}`; by default it is one
            standard deviation.
        cumulate
            The series whose responses are summed, or True for all. For annualised growth the sum is the effect on the
            level times the periods in a year.
        levels
            Whether the fit's transforms are undone: the response of each level, in percent if it has a logarithm.
        minus_date
            A date whose responses are taken from those at `date`, draw by draw.
        across_dates
            One horizon at which to give the responses to shocks at every date.
        **options
            Those that identify shocks; see `Run`.
        """
        options.update(minus_date=minus_date, across_dates=across_dates)
        options.update(horizon=horizon, shock=shock, impact=impact, cumulate=cumulate, levels=levels)
        return self._frame("irf", options)

    def fevd(
        self, horizon: int | None = None, *, cumulate: bool | str | Sequence[str] | None = None, **options: Any
    ) -> pd.DataFrame:
        """Each shock's share in the forecast-error variance, from 1 to `horizon` periods ahead; by default 20."""
        return self._frame("fevd", dict(options, horizon=horizon, cumulate=cumulate))

    def history(self, **options: Any) -> pd.DataFrame:
        """Each shock's contribution to the data at each date.

        With `from_`, it starts at that date. With `without`, it gives the data as they would have been without that
        shock or exogenous series, or a list of them.
        """
        return self._frame("history", options)

    def shocks(self, **options: Any) -> pd.DataFrame:
        """The identified shocks at each date, in standard deviations."""
        return self._frame("shocks", options)

    def impute(self, **options: Any) -> pd.DataFrame:
        """The cells of the sample that were not observed, shadow rates among them, with bands."""
        return self._frame("impute", options)

    def trend(self, **options: Any) -> pd.DataFrame:
        """From each date, the value that is expected ten years on if the intercepts drift no further."""
        return self._frame("trend", options)

    def residuals(self, **options: Any) -> pd.DataFrame:
        """Each series' fit and residual at each date, as posterior means."""
        return self._frame("residuals", options)

    def check(self, **options: Any) -> pd.DataFrame:
        """Posterior predictive checks of the residuals, with `draws` and `seed`. A failure warns, with a remedy."""
        return self._frame("check", options)

    def plot_forecast(self, horizon: int | None = None, **options: Any) -> Chart:
        """Fan charts; a scenario stands beside the forecast without it. It takes the options of `forecast`."""
        return self._chart("forecast", dict(options, horizon=horizon))

    def plot_probability(self, event: str | Sequence[str], horizon: int | None = None, **options: Any) -> Chart:
        """The chances over time. It takes the options of `probability`."""
        return self._chart("probability", dict(options, event=event, horizon=horizon))

    def plot_news(self, data: Any, target: str | tuple[str, Any], **options: Any) -> Chart:
        """A bar for each series, with the impact of its releases and its revisions."""
        return self._chart("news", dict(options, data=data, target=target))

    def plot_irf(self, horizon: int | None = None, **options: Any) -> Chart:
        """A grid of responses with bands. It takes the options of `irf`."""
        return self._chart("irf", dict(options, horizon=horizon))

    def plot_fevd(self, horizon: int | None = None, **options: Any) -> Chart:
        """Stacked variance shares. It takes the options of `fevd`."""
        return self._chart("fevd", dict(options, horizon=horizon))

    def plot_history(self, **options: Any) -> Chart:
        """Stacked contributions under the data. It takes the options of `history`."""
        return self._chart("history", options)

    def plot_shocks(self, **options: Any) -> Chart:
        """The shocks over time, with bands. It takes the options of `shocks`."""
        return self._chart("shocks", options)

    def plot_impute(self, **options: Any) -> Chart:
        """The estimated cells among the data."""
        return self._chart("impute", options)

    def plot_trend(self, **options: Any) -> Chart:
        """The trends with their bands, among the data."""
        return self._chart("trend", options)

    def plot_residuals(self, **options: Any) -> Chart:
        """The standardised residuals over time."""
        return self._chart("residuals", options)

    def report(self, **options: Any) -> Report:
        """The run's page, with any shocks or scenario that the options of `irf` and `forecast` describe."""
        with _session_for(options) as watcher:
            return Report(self._native.report(*_request(options), watcher))

    @overload
    def draws(self) -> dict[str, Draws]: ...
    @overload
    def draws(self, name: str) -> Draws: ...
    def draws(self, name: str | None = None) -> Draws | dict[str, Draws]:
        """The draws of one parameter, such as `B` or `Sigma`, or of all by name."""
        import numpy as np

        fields = {field: dict(axes) for field, _, axes in self._native.fields()}
        if name is None:
            return {field: self.draws(field) for field in fields}
        if name not in fields:
            raise SettingError(f"the draws hold no `{name}`; choose from {', '.join(fields)}")
        with session() as watcher:
            flat = np.frombuffer(self._native.draws(name, watcher), dtype=np.float64)
        values = flat.reshape(-1, self._native.chains(), *map(len, fields[name].values())).swapaxes(0, 1)
        return Draws(values, ("chain", "draw", *fields[name]), fields[name])

    def to_arviz(self, *, predictive: bool = True) -> Any:
        """The draws and the data for ArviZ: a `DataTree`, or before its version 1 an `InferenceData`.

        With `predictive`, it also has the groups `posterior_predictive` and `log_likelihood`, for `plot_ppc` and `loo`.
        Both take each row given the actual rows before it, and the second only the rows that were observed in full.
        A run of the prior alone has `prior` and `prior_predictive`.
        """
        import numpy as np

        try:
            import arviz
        except ImportError as error:
            raise ImportError("to_arviz() needs ArviZ; install it with `pip install arviz`") from error

        data = self.data
        observed = {"date": data.iloc[:, 0].tolist(), "series": data.columns[1:].tolist()}
        groups: dict[str, dict[str, Any]] = {}
        dims: dict[str, list[str]] = {}
        coords: dict[str, list[str]] = {}

        def add(group: str, name: str, values: Any, axes: dict[str, list[str]]) -> None:
            groups.setdefault(group, {})[name] = values
            # ArviZ has one list of labels for each name of an axis.
            dims[name] = [
                axis if coords.get(axis, labels) == labels else f"{name}_{axis}" for axis, labels in axes.items()
            ]
            coords.update(zip(dims[name], axes.values(), strict=True))

        info = self.info
        is_prior = info["model"].get("prior_only", False)
        source, stats = ("prior", "sample_stats_prior") if is_prior else ("posterior", "sample_stats")
        for name, is_about_sampler, axes in self._native.fields():
            add(stats if is_about_sampler else source, name, self.draws(name).values, dict(axes))
        if predictive:
            with session() as watcher:
                dates, *flat = self._native.replications(info["seed"], watcher)
            replicated, densities = (np.frombuffer(one, dtype=np.float64) for one in flat)
            chains = self._native.chains()
            shape = (-1, chains, *map(len, observed.values()))
            add(f"{source}_predictive", "data", replicated.reshape(shape).swapaxes(0, 1), observed)
            if dates and not is_prior:
                by_chain = densities.reshape(-1, chains, len(dates)).swapaxes(0, 1)
                add("log_likelihood", "row", by_chain, {"fitted_date": dates})
        add("observed_data", "data", data.iloc[:, 1:].to_numpy(), observed)
        if arviz.__version__.startswith("0."):
            return arviz.from_dict(**groups, dims=dims, coords=coords)
        return arviz.from_dict(groups, dims=dims, coords=coords)

    def save(self, directory: PathLike, *, overwrite: bool = False) -> Path:
        """Copies the run to a directory that `open` and the command line read, and returns that."""
        with session() as watcher:
            return self._native.save(as_path(directory), bool(overwrite), watcher)

    def overview(self) -> str:
        """The hyperparameters, the verdict and a short forecast, as `bvar fit` prints them."""
        with session() as watcher:
            return self._native.overview(watcher)

    @property
    def converged(self) -> bool:
        """Whether the chains have converged."""
        with session() as watcher:
            return self._native.is_converged(watcher)

    @property
    def data(self) -> pd.DataFrame:
        """The explained series as they were fitted."""
        return to_frame(self._native.data(), [])

    @property
    def info(self) -> dict[str, Any]:
        """What `run.json` holds: the resolved `model`, the `sample`, any `log_marginal_likelihood`, and more."""
        return dict(json.loads(self._file("run.json")))

    @property
    def directory(self) -> Path:
        """Where its files are. A temporary directory lasts as long as this object."""
        return self._native.directory()

    def __repr__(self) -> str:
        with session() as watcher:
            return f"<bvar_rs.Run>\n{self._native.description(watcher)}"

    def __reduce__(self) -> tuple[Callable[..., Run], tuple[dict[str, bytes]]]:
        names = ["run.json", *self.info["files"]]
        return _restore, ({name: self._file(name) for name in names},)

    def _file(self, name: str) -> bytes:
        with session() as watcher:
            return self._native.file(name, watcher)

    def _table(self, name: str, options: dict[str, Any]) -> tuple[_native.Table, list[str]]:
        with _session_for(options) as watcher:
            if name not in ("forecast", "paths", "probability"):
                return self._native.table(name, *_request(options), watcher), watcher.notes
            others = _others(options.pop("pool", None))
            file = options.pop("paths", None) if name == "forecast" else None
            file = None if file is None else as_path(file)
            return self._native.predict(name, others, *_request(options), file, watcher), watcher.notes

    def _frame(self, name: str, options: dict[str, Any]) -> pd.DataFrame:
        return to_frame(*self._table(name, options))

    def _chart(self, name: str, options: dict[str, Any]) -> Chart:
        ax = options.pop("ax", None)
        table, _ = self._table(name, options)
        with session() as watcher:
            chart = Chart(table.chart(watcher), table.chart_layers(watcher))
        if ax is not None:
            chart.draw(ax)
        return chart


def _others(pool: Any) -> list[_native.Run]:
    runs = [] if pool is None else list(pool) if isinstance(pool, list | tuple) else [pool]
    if not all(isinstance(run, Run) for run in runs):
        raise SettingError("`pool` takes a run or a list of them; open a directory with `open`")
    return [run._native for run in runs]


def _session_for(options: dict[str, Any]) -> AbstractContextManager[Watcher]:
    tables = (options.get(key) for key in ("given", "instrument", "data", "minus"))
    has_frames = any(table is not None and not is_path(table) for table in tables)
    return session(options.pop("threads", None), options.pop("progress", None), has_frames)


def _request(options: dict[str, Any]) -> tuple[dict[str, Any], Files]:
    data, minus = options.pop("data", None), options.pop("minus", None)
    is_baseline = isinstance(minus, str) and minus == "baseline"
    files = Files(
        given=as_scenario(options.pop("given", None)),
        instrument=as_instrument(options.pop("instrument", None)),
        data=None if data is None else as_data(data),
        minus=None if is_baseline else as_scenario(minus),
        minus_baseline=is_baseline,
    )
    keys = as_keywords(options)
    for key in ("max_share", "instrument_dates", "target"):
        if isinstance(keys.get(key), list):
            keys[key] = ":".join(map(str, keys[key]))
    return keys, files


def _restore(files: dict[str, bytes]) -> Run:
    directory = Path(tempfile.mkdtemp(prefix="bvar-"))
    for name, content in files.items():
        (directory / Path(name).name).write_bytes(content)
    with session() as watcher:
        run = Run(_native.open_run(directory, watcher))
    weakref.finalize(run, _remove, directory, os.getpid())
    return run


def _remove(directory: Path, owner: int) -> None:
    """A forked process has a mere copy of the run, and must leave its files alone."""
    if os.getpid() == owner:
        shutil.rmtree(directory, ignore_errors=True)
