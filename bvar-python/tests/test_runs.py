"""A run stays whole and its own, whatever other processes do."""

import gc
import multiprocessing
import os
import pickle
import sys
from pathlib import Path

import pandas as pd
import pytest

import bvar_rs as bvar

needs_fork = pytest.mark.skipif(sys.platform != "linux", reason="it forks")
INHERITED: list[bvar.Run] = []


def inherited_forecast(_: int) -> pd.DataFrame:
    return INHERITED[0].forecast(threads=1)


@needs_fork
def test_forked_workers_read_the_same_draws(frame: pd.DataFrame) -> None:
    INHERITED[:] = [bvar.fit(frame, prior="jeffreys", draws=2000)]
    with multiprocessing.get_context("fork").Pool(4) as pool:
        forecasts = pool.map(inherited_forecast, range(40), chunksize=1)
    expected = INHERITED.pop().forecast()
    assert all(forecast.equals(expected) for forecast in forecasts)


@needs_fork
def test_a_forked_process_leaves_temporary_directories_alone(frame: pd.DataFrame) -> None:
    runs = [bvar.fit(frame, prior="jeffreys", draws=20)]
    runs.append(pickle.loads(pickle.dumps(runs[0])))
    child = os.fork()
    if child == 0:
        runs.clear()
        gc.collect()
        os._exit(0)
    os.waitpid(child, 0)
    assert all((run.directory / "run.json").exists() for run in runs)


def test_a_run_stays_its_own_when_another_takes_its_directory(frame: pd.DataFrame) -> None:
    older = bvar.fit(frame, lags=1, prior="jeffreys", draws=300, out="run")
    files = {path.name: path.read_bytes() for path in Path("run").iterdir()}
    forecast, summary = older.forecast(), older.summary()
    bvar.fit(frame, lags=2, prior="jeffreys", draws=300, out="run", overwrite=True)

    assert {path.name: path.read_bytes() for path in older.save("copy").iterdir()} == files
    for run in (older, pickle.loads(pickle.dumps(older))):
        assert run.info["model"]["lags"] == 1
        assert run.forecast().equals(forecast) and run.summary().equals(summary)


def test_every_result_of_a_run_that_has_not_converged_warns(frame: pd.DataFrame) -> None:
    run = bvar.fit(frame, draws=20, burn=0, out="run")
    for result in (lambda: bvar.open("run"), run.forecast, run.irf, run.plot_history, run.report, run.draws):
        with pytest.warns(bvar.BvarWarning, match="have not converged"):
            result()
    assert "have not converged" in run.fevd().attrs["notes"][0]


def test_a_name_that_promises_another_format_is_refused(run: bvar.Run) -> None:
    for result, name, remedy in ((run.plot_irf(levels=True), "c.jpg", "c.svg"), (run.report(), "r.pdf", "r.html")):
        with pytest.raises(bvar.SettingError, match=remedy):
            result.save(name)
        result.save(remedy)
    assert sorted(path.name for path in Path().iterdir()) == ["c.svg", "r.html"]
