"""Views, quantiles, events, differences and pools against NumPy, from the paths."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.feather
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import bvar_rs as bvar

Command = Callable[..., pd.DataFrame]
GROWTH = {"transforms": {"gdp": "growth", "prices": "log100"}, "lags": 2, "draws": 300}
SCENARIO = {"prices:year-on-year": {"2008Q4": "3+-0.4"}, "gdp": {"2009": (0, 1)}, "rate": {"2008Q2": 1}}


@pytest.fixture(scope="module")
def raw() -> pd.DataFrame:
    data = bvar.data(columns=["gdp", "prices", "rate"], from_="1985Q1", transform="level", transforms={})
    return data.set_index(pd.PeriodIndex(data.pop("date"), freq="Q")).rename_axis(None)


@pytest.fixture(scope="module")
def fitted(raw: pd.DataFrame) -> bvar.Run:
    return bvar.fit(raw[:"2007Q4"], lower_bound={"rate": 1.5}, **GROWTH)


def wide(paths: pd.DataFrame, name: str) -> np.ndarray:
    """A row for each path, a column for each period."""
    return paths[paths["variable"] == name].pivot(index="draw", columns="horizon", values="value").to_numpy()


@pytest.mark.parametrize("options", [{}, {"given": SCENARIO}, {"given": SCENARIO, "reweight": True}])
def test_views_quantiles_and_events_are_those_of_the_paths(
    raw: pd.DataFrame, fitted: bvar.Run, options: dict[str, Any]
) -> None:
    paths = fitted.paths(8, **options)
    past = raw[:"2007Q4"].tail(8)
    rebuilt = {
        "gdp": past["gdp"].iloc[-1] * np.exp(wide(paths, "gdp").cumsum(axis=1) / 400),
        "prices": np.exp(wide(paths, "prices") / 100),
        "rate": wide(paths, "rate"),
    }
    gdp, prices, rate = (np.hstack([np.tile(past[name], (len(own), 1)), own]) for name, own in rebuilt.items())
    years = gdp.reshape(len(gdp), 4, 4).mean(axis=2)
    expected = {
        ("gdp:level", None): gdp[:, 8:],
        ("gdp:year-on-year", None): 100 * np.log(gdp[:, 8:] / gdp[:, 4:-4]),
        ("gdp:percent", None): 100 * (gdp[:, 8:] / gdp[:, 7:-1] - 1),
        ("prices:percent-year-on-year", None): 100 * (prices[:, 8:] / prices[:, 4:-4] - 1),
        ("prices:growth", None): 400 * np.diff(np.log(prices))[:, 7:],
        ("rate:difference", None): np.diff(rate)[:, 7:],
        ("gdp:percent", "annual"): 100 * (years[:, 2:] / years[:, 1:-1] - 1),
        ("rate", "annual"): rate[:, 8:].reshape(-1, 2, 4).mean(axis=2),
    }
    for (view, frequency), values in expected.items():
        shown = {"show": view, "frequency": frequency, **options}
        table = fitted.forecast(values.shape[1], quantiles=[0.1, 0.5, 0.975], **shown)
        assert list(table.columns[3:]) == ["mean", "sd", "q10", "q50", "q97.5"] and set(table["variable"]) == {view}
        figures = [values.mean(axis=0), values.std(axis=0, ddof=1), *np.quantile(values, [0.1, 0.5, 0.975], axis=0)]
        assert_allclose(table.iloc[:, 3:].T, figures, rtol=1e-9, atol=1e-8)

    # The last observed quarter grew by less than 4%, and counts.
    holds = (400 * np.diff(np.log(gdp)) < 4) & (rate[:, 1:] <= 4)
    lasts = holds[:, 7:] & holds[:, 6:-1]
    chances = fitted.probability("gdp<4 & rate<=4", 8, lasting=2, **options)
    assert_allclose(chances["probability"], lasts.mean(axis=0))
    assert_allclose(chances["by_then"], np.maximum.accumulate(lasts, axis=1).mean(axis=0))
    assert 0 < chances["probability"][0] < 1

    if options:
        inflation = 100 * np.log(prices[:, 11] / prices[:, 7])
        assert_allclose([inflation.mean(), inflation.std()], [3, 0.4], atol=0.06)
        assert (abs(100 * np.log(years[:, 3] / years[:, 2]) - 0.5) <= 0.5 + 1e-8).all() and (rate[:, 9] == 1.5).all()


def test_a_difference_and_a_pool_are_made_of_the_runs_own_paths(raw: pd.DataFrame, fitted: bvar.Run) -> None:
    high, low = {"rate": [5, 5]}, {"rate": [4, 4]}
    for other, minus in [({"given": low}, low), ({}, "baseline")]:
        difference = fitted.paths(given=high)["value"] - fitted.paths(**other)["value"]
        assert_allclose(fitted.paths(given=high, minus=minus)["value"], difference)

    small = bvar.fit(raw.loc[:"2007Q4", ["gdp"]], transform="growth", prior="minnesota", draws=600)
    pooled = fitted.paths(1, pool=small, weights=[0.7, 0.3])
    sources = [np.isin(wide(pooled, "gdp"), wide(run.paths(1), "gdp")).mean() for run in (fitted, small)]
    assert_allclose(sources, [0.7, 0.3], atol=0.002)
    table = fitted.forecast(1, pool=small, weights=[0.7, 0.3]).set_index("variable")
    assert_allclose(table["q50"], pooled.groupby("variable")["value"].median()[table.index])
    assert_allclose(table.loc["rate", "mean"], fitted.forecast(1, show="rate")["mean"])


def test_a_round_gives_the_commands_tables(raw: pd.DataFrame, fitted: bvar.Run, command: Command) -> None:
    fitted.save("run")
    newer = raw[:"2008Q2"]
    newer.to_csv("newer.csv", index_label="date")
    for table, arguments in [
        (fitted.forecast(data=newer, show="gdp:yoy"), "forecast run --data newer.csv --show gdp:yoy"),
        (fitted.news(newer, ("gdp", "2008Q4")), "news run newer.csv --target gdp:2008Q4"),
        (fitted.probability("gdp<0", lasting=2), "probability run gdp<0 --lasting 2"),
        (fitted.trend(quantiles=0.2, show="rate"), "trend run --quantiles 0.2 --show rate"),
    ]:
        assert_frame_equal(table, command(arguments), check_exact=True)

    command("forecast run --paths paths.csv")
    fitted.forecast(paths="paths.arrow")
    for saved in [pd.read_csv("paths.csv"), pyarrow.feather.read_feather("paths.arrow")]:
        assert_frame_equal(saved, fitted.paths(), check_dtype=False, check_exact=True)


def test_charts_are_drawn_on_axes_and_saved_as_png_and_pdf(raw: pd.DataFrame, fitted: bvar.Run) -> None:
    ax = Figure().add_subplot()
    fitted.plot_forecast(show="gdp", labels={"gdp": "Real GDP"}, units={"gdp": "% p.a."}, ax=ax)
    assert (ax.get_title("left"), ax.get_ylabel()) == ("Real GDP", "% p.a.")
    assert_allclose(ax.lines[0].get_ydata()[1:], fitted.forecast(show="gdp")["q50"])
    with pytest.raises(bvar.SettingError, match="3 panels"):
        fitted.plot_forecast(ax=ax)

    charts = [fitted.plot_irf(4), fitted.plot_fevd(4), fitted.plot_news(raw[:"2008Q1"], "gdp:2008Q2")]
    for chart in [*charts, fitted.plot_probability("gdp<0"), fitted.plot_impute()]:
        chart.save("chart.png")
        assert Path("chart.png").read_bytes().startswith(b"\x89PNG")
    charts[0].save("chart.pdf")
    assert Path("chart.pdf").read_bytes().startswith(b"%PDF")
