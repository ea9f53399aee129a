"""The results against the command line, statsmodels and ArviZ."""

import gc
import pickle
from collections.abc import Callable
from pathlib import Path
from xml.etree import ElementTree

import arviz
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy.stats import multivariate_normal
from statsmodels.tsa.api import VAR

import bvar_rs as bvar

Command = Callable[..., pd.DataFrame]


def test_one_seed_gives_the_commands_numbers_and_each_opens_the_others_run(
    frame: pd.DataFrame, command: Command
) -> None:
    frame.to_csv("data.csv")
    Path("given.csv").write_text("rate\n4\n4\n")
    command("fit data.csv --lags 2 --draws 300 --seed 7 --out theirs", has_table=False)
    run = bvar.fit(frame, lags=2, draws=300, seed=7, threads=1)
    run.save("ours")
    for name in ["draws.arrow", "summary.csv", "forecast.csv"]:
        assert Path("ours", name).read_bytes() == Path("theirs", name).read_bytes()

    opened = bvar.open("theirs")
    for table, arguments in [
        (opened.forecast(12), "forecast ours --horizon 12"),
        (opened.forecast(given={"rate": [4, 4]}, driven_by="rate"), "forecast ours --given given.csv --driven-by rate"),
        (
            opened.irf(shock="rate", impact={"rate": 0.25}, cumulate=True),
            "irf ours --shock rate --impact rate=0.25 --cumulate",
        ),
        (opened.fevd(max_share=("gdp", 8), cumulate="gdp"), "fevd ours --max-share gdp:8 --cumulate gdp"),
        (opened.history(long_run=True), "history ours --long-run"),
        (opened.shocks(order=["rate"]), "shocks ours --order rate"),
    ]:
        assert_frame_equal(table, command(arguments), check_exact=True)


def test_trends_and_a_lower_bound_are_the_commands(frame: pd.DataFrame, command: Command) -> None:
    frame.to_csv("data.csv")
    command("fit data.csv --lags 1 --draws 300 --lower-bound rate=1.5 --drift intercepts --out run", has_table=False)
    run = bvar.fit(frame, lags=1, draws=300, lower_bound={"rate": 1.5}, drift="intercepts")
    for table, arguments in [(run.trend(), "trend run"), (run.impute(), "impute run")]:
        assert_frame_equal(table, command(arguments), check_exact=True)
    assert run.impute()["q95"].max() < 1.5 <= run.forecast().query("variable == 'rate'")["q05"].min()
    assert "Trends" in run.plot_trend().svg


def test_a_backtest_gives_the_commands_scores_also_in_shards(frame: pd.DataFrame, command: Command) -> None:
    frame.to_csv("data.csv")
    Path("small.toml").write_text("lags = 2\nprior.kind = 'minnesota'")
    command(
        "backtest data.csv --model small.toml --start 2006Q1 --horizons 1,2 --draws 200 --seed 3 --out theirs",
        has_table=False,
    )
    options = {
        "models": {"small": {"lags": 2, "prior": "minnesota"}},
        "start": "2006Q1",
        "horizons": [1, 2],
        "draws": 200,
        "seed": 3,
    }
    assert bvar.backtest(frame, **options, out="ours", shard=(1, 2)) is None
    study = pickle.loads(pickle.dumps(bvar.backtest(frame, **options, out="ours")))
    assert_frame_equal(study.scores, bvar.open("theirs").scores, check_exact=True)
    assert study.forecasts["origin"].nunique() == 8 and "small" in repr(study) and "<html" in study.report().html


def test_a_backtest_takes_benchmarks_a_pool_and_outside_frames(frame: pd.DataFrame, command: Command) -> None:
    frame.to_csv("data.csv")
    survey = pd.DataFrame({"origin": ["2006Q1", "2006Q2"], "variable": frame.columns[0], "horizon": 1, "mean": 2.0})
    survey.to_csv("survey.csv", index=False)
    command(
        "backtest data.csv --model univariate --model rw --start 2006Q1 --draws 100 --cold --pool optimal"
        " --outside survey.csv --marginal-likelihood --out theirs",
        has_table=False,
    )
    options = {"cold": True, "pool": "optimal", "outside": {"survey": survey}, "marginal_likelihood": True}
    with pytest.warns(UserWarning):
        ours = bvar.backtest(frame, ["univariate", "rw"], start="2006Q1", draws=100, **options)
    with pytest.warns(UserWarning):
        theirs = bvar.open("theirs")
    for table in ["scores", "forecasts", "pool_weights", "marginal_likelihood"]:
        assert_frame_equal(getattr(ours, table), getattr(theirs, table), check_exact=True)
    assert set(ours.scores["model"]) == {"univariate", "rw", "ar", "pool", "equal-pool", "survey"}


def test_a_risk_study_takes_its_design_as_a_dict() -> None:
    design = {"intercept": [1, 1], "lag_matrices": [0.5 * np.eye(2)], "covariance": np.eye(2), "observations": 40}
    Path("design.toml").write_text(
        "intercept = [1, 1]\nlag_matrices = [[0.5, 0.5]]\ncovariance = [1, 1]\nobservations = 40"
    )
    studies = [
        bvar.risk(one, replications=20, estimators="mle", models={"tight": {"prior": "minnesota"}}, draws=100)
        for one in (design, "design.toml")
    ]
    assert_frame_equal(studies[0].risks, studies[1].risks, check_exact=True)
    assert set(studies[0].risks["estimator"]) == {"mle", "tight"}


def test_the_jeffreys_prior_agrees_with_statsmodels_on_a_long_sample() -> None:
    random = np.random.default_rng(1)
    slopes = np.array([[0.5, 0.2, 0], [-0.1, 0.6, 0.2], [0.1, 0, 0.4]])
    values = 1 + random.normal(size=(5000, 3)) @ np.array([[1, 0.5, -0.3], [0, 1, 0.4], [0, 0, 0.8]])
    for t in range(2, len(values)):
        values[t] += slopes @ values[t - 1] - 0.2 * values[t - 2]
    theirs = VAR(values).fit(2)
    run = bvar.fit(values, lags=2, prior="jeffreys", draws=10_000)

    coefficients = run.summary().query("parameter.str.startswith('B[')")
    assert_allclose(coefficients["mean"], theirs.params.T.ravel(), atol=1e-10)
    assert_allclose(coefficients["sd"], theirs.stderr.T.ravel(), rtol=1e-3)
    forecast = run.forecast(8)
    errors = np.sqrt(np.diagonal(theirs.mse(8), axis1=1, axis2=2)).T.ravel()
    assert_allclose((forecast["mean"] - theirs.forecast(values[-2:], 8).T.ravel()) / errors, 0, atol=0.03)
    assert_allclose(forecast["sd"], errors, rtol=0.02)
    assert_allclose(run.irf(10)["mean"], theirs.irf(10).orth_irfs.T.ravel(), atol=2e-3)


def test_draws_have_labels_and_arviz_finds_our_diagnostics(frame: pd.DataFrame) -> None:
    run = bvar.fit(frame, lags=2, draws=400)
    ours = run.summary().set_index("parameter").loc["B[gdp,rate.l2]"]
    draws = run.draws("B")
    assert draws.dims == ("chain", "draw", "equation", "regressor") and np.asarray(draws).shape == (2, 400, 3, 7)
    assert draws.sel(equation="gdp", regressor="rate.l2").mean() == pytest.approx(ours["mean"], abs=1e-12)

    tree = run.to_arviz()
    where = {"equation": "gdp", "regressor": "rate.l2"}
    assert float(arviz.rhat(tree, var_names=["B"])["B"].sel(where)) == pytest.approx(ours["rhat"], abs=1e-8)
    assert float(arviz.ess(tree, var_names=["B"])["B"].sel(where)) == pytest.approx(ours["ess_bulk"], abs=1e-5)
    assert tree.observed_data["data"].values[-1].tolist() == frame.iloc[-1].tolist()
    assert set(tree.posterior.data_vars) <= set(run.draws())


def test_checks_residuals_and_a_later_history_are_the_commands(frame: pd.DataFrame, command: Command) -> None:
    run = bvar.fit(frame, lags=1, prior="minnesota", draws=200, out="run")
    with pytest.warns(bvar.BvarWarning, match="are autocorrelated|change in size|heavier tails|are skewed"):
        checks = run.check(seed=3)
    for table, arguments in [
        (checks, "check run --seed 3"),
        (run.residuals(), "residuals run"),
        (run.history(from_="2005Q1", without="rate"), "history run --from 2005Q1 --without rate"),
    ]:
        assert_frame_equal(table, command(arguments), check_exact=True)
    assert "Standardised residuals" in run.plot_residuals().svg


def test_arviz_gets_the_groups_of_its_checks(frame: pd.DataFrame) -> None:
    run = bvar.fit(frame, lags=1, prior="minnesota", draws=500)
    tree = run.to_arviz()
    coefficients, covariance = (run.draws(name).values[1, 7] for name in ("B", "Sigma"))
    mean = coefficients @ [1, *frame.iloc[-2]]
    expected = multivariate_normal(mean, covariance).logpdf(frame.iloc[-1])
    assert float(tree.log_likelihood["row"][1, 7, -1]) == pytest.approx(expected, abs=1e-9)

    replicated = tree.posterior_predictive["data"]
    assert replicated.dims[2:] == tree.observed_data["data"].dims
    fitted = run.residuals().groupby("variable", sort=False)["fitted"].last()
    assert_allclose(replicated[:, :, -1].mean(("chain", "draw")), fitted, atol=0.4)
    assert "posterior_predictive" not in run.to_arviz(predictive=False)

    ragged = frame.copy()
    ragged.iloc[-1, 0] = float("nan")
    rows = bvar.fit(ragged, lags=1, prior="minnesota", draws=100).to_arviz().log_likelihood["row"]
    assert rows.shape[2] == tree.log_likelihood["row"].shape[2] - 1

    prior = bvar.fit(frame, lags=1, prior_only=True, draws=100).to_arviz()
    assert "prior" in prior and "prior_predictive" in prior and "posterior" not in prior


def test_charts_and_reports_show_inline_and_names_stay_text(frame: pd.DataFrame) -> None:
    run = bvar.fit(frame.rename(columns={"gdp": '=<b>"a, b"'}), prior="jeffreys", draws=200)
    assert run.forecast()["variable"][0] == '=<b>"a, b"' and "converged" in repr(run) and run.converged
    for chart in [
        run.plot_forecast(given={"rate": [4]}),
        run.plot_irf(),
        run.plot_fevd(),
        run.plot_history(),
        run.plot_shocks(),
    ]:
        assert '=<b>"a, b"' in "".join(ElementTree.fromstring(chart._repr_svg_()).itertext())
    report = run.report(long_run=True)
    assert "in the long run" in report.html and report._repr_html_().count("<") == 2


def test_a_pickle_outlives_its_run_and_leaves_no_files(frame: pd.DataFrame) -> None:
    run = bvar.fit(frame, prior="jeffreys", draws=200)
    expected, pickled, first = run.irf(), pickle.dumps(run), run.directory
    run = pickle.loads(pickled)
    assert_frame_equal(run.irf(), expected, check_exact=True)
    second = run.directory
    del run
    gc.collect()
    assert not first.exists() and not second.exists()


def test_a_local_dask_cluster_spreads_fits(frame: pd.DataFrame) -> None:
    from distributed import Client, LocalCluster

    settings = {"prior": "minnesota", "draws": 200, "threads": 1}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        runs = client.gather([client.submit(bvar.fit, frame, lags=lags, **settings) for lags in (1, 2)])
        with pytest.raises(bvar.SettingError):
            client.submit(bvar.fit, frame, lags=0).result()
    for lags, run in enumerate(runs, start=1):
        assert_frame_equal(run.forecast(), bvar.fit(frame, lags=lags, **settings).forecast(), check_exact=True)
