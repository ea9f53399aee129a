import io
import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import pandas as pd
import pytest

import bvar_rs as bvar

Command = Callable[..., pd.DataFrame]


@pytest.fixture(autouse=True)
def in_own_directory(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def frame() -> pd.DataFrame:
    data = bvar.data(columns=["gdp", "prices", "rate"], from_="1985Q1", to="2007Q4")
    return data.set_index(pd.PeriodIndex(data.pop("date"), freq="Q")).rename_axis(None)


@pytest.fixture
def run(frame: pd.DataFrame) -> bvar.Run:
    return bvar.fit(frame, lags=2, prior="jeffreys", draws=300)


@pytest.fixture(params=["wheel", "cargo"])
def command(request: pytest.FixtureRequest) -> Command:
    """The wheel's `bvar`, and the one that Cargo built."""
    program = Path(sys.executable).with_name("bvar") if request.param == "wheel" else os.environ.get("BVAR")
    if program is None:
        if "BVAR_NO_SKIPS" in os.environ:
            pytest.fail("BVAR does not name a build of the command")
        pytest.skip("BVAR does not name a build of the command")

    def call(arguments: str, has_table: bool = True) -> pd.DataFrame:
        printed = subprocess.run([program, *arguments.split()], check=True, capture_output=True, text=True).stdout
        return pd.read_csv(io.StringIO(printed)) if has_table else pd.DataFrame()

    return call
