"""Threads, progress, Ctrl-C, warnings, and the examples."""

import logging
import re
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import nbclient
import nbformat
import pandas as pd
import pytest

import bvar_rs as bvar

PACKAGE = Path(__file__).parents[1]
LONG_FIT = "import bvar_rs as bvar; bvar.fit(draws=100_000, thin=10, burn=0, progress=True, out='run')"


def test_other_threads_run_during_a_fit() -> None:
    # Threads now take turns only where one gives up the lock.
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    fitting = threading.Thread(target=bvar.fit, kwargs={"draws": 3000, "out": "run", "progress": False})
    was_seen_at_work = False
    try:
        fitting.start()
        while fitting.is_alive() and not was_seen_at_work:
            was_seen_at_work = any(Path().glob("bvar-partial-*"))
            time.sleep(0.001)
        fitting.join()
    finally:
        sys.setswitchinterval(usual)
    assert was_seen_at_work


@pytest.mark.skipif(sys.platform == "win32", reason="it sends SIGINT")
def test_a_bar_shows_and_ctrl_c_keeps_the_draws() -> None:
    with subprocess.Popen(
        [sys.executable, "-c", LONG_FIT],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        said = ""
        while "%" not in said and process.poll() is None:
            said += process.stderr.read(1)
        process.send_signal(signal.SIGINT)
        said += process.communicate(timeout=60)[1]
    assert "sampling" in said and "KeyboardInterrupt: interrupted" in said
    with pytest.warns(bvar.BvarWarning, match="incomplete"):
        assert len(bvar.open("run").forecast()) == 48


def test_warnings_point_at_the_caller_and_notes_are_logged(
    run: bvar.Run, frame: pd.DataFrame, caplog: pytest.LogCaptureFixture
) -> None:
    with pytest.warns(bvar.BvarWarning, match="unlikely") as caught:
        run.forecast(given={"rate": [20]})
    assert caught[0].filename == __file__
    with caplog.at_level(logging.INFO, "bvar_rs"):
        run.forecast(given={"rate": [3]})
    assert "paths from the model" in caplog.text
    with pytest.warns(bvar.BvarWarning, match="raise `draws`"):
        assert not bvar.fit(frame, draws=20, burn=5).converged


@pytest.mark.parametrize("page", ["README.md", "../README.md", "../docs/python.md"])
def test_the_examples_in_the_docs_run(page: str) -> None:
    blocks = re.findall(r"```python\n(.*?)```", (PACKAGE / page).read_text(encoding="utf-8"), re.DOTALL)
    assert blocks
    exec("\n".join(blocks), {})


@pytest.mark.parametrize("name", ["tour", "round"])
def test_the_notebook_runs_and_shows_pictures(name: str) -> None:
    notebook = nbformat.read(PACKAGE / f"examples/{name}.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=300).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert {"image/svg+xml", "text/html"} <= {kind for output in outputs for kind in output.get("data", {})}
    assert any("sampling" in output.get("text", "") for output in outputs)
