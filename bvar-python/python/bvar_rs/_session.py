"""What surrounds each call of the library: progress, notes, warnings and errors."""

import importlib.util
import logging
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from . import _native
from ._errors import BY_KIND, BvarWarning
from ._inputs import count
from ._wording import for_frames

SECONDS_BEFORE_A_BAR = 0.3


class _UnlessConfigured(logging.Handler):
    """Shows notes on standard error until the program sets up its own logging."""

    def emit(self, record: logging.LogRecord) -> None:
        if not logging.root.handlers and len(log.handlers) == 1:
            print(f"note: {record.getMessage()}", file=sys.stderr)


log = logging.getLogger("bvar_rs")
log.addHandler(_UnlessConfigured())
if log.level == logging.NOTSET:
    log.setLevel(logging.INFO)


class Watcher:
    """What the compiled code calls while it works."""

    def __init__(self, threads: int | None, progress: bool | None, has_frames: bool) -> None:
        self.threads = count("threads", threads) or 0
        self.notes: list[str] = []
        self._is_shown = _is_interactive() if progress is None else progress
        self._has_frames = has_frames
        self._task = ""
        self._bar: Any = None

    def show(self, task: str, done: int, planned: int) -> None:
        if not (self._is_shown and task):
            return
        if task != self._task:
            self.close()
            self._task = task
            self._bar = _new_bar(task, planned)
        self._bar.total = planned
        self._bar.update(done - self._bar.n)

    def tell(self, is_warning: bool, text: str) -> None:
        self.close()
        text = self.reword(text)
        self.notes.append(text)
        if is_warning:
            warnings.warn(text, BvarWarning, stacklevel=_depth_of_caller())
        else:
            log.info(text)

    def reword(self, text: str) -> str:
        return for_frames(text) if self._has_frames else text

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar = None
        self._task = ""


@contextmanager
def session(threads: int | None = None, progress: bool | None = None, has_frames: bool = False) -> Iterator[Watcher]:
    watcher = Watcher(threads, progress, has_frames)
    try:
        yield watcher
    except _native.Failure as failure:
        kind, message = failure.args
        raise BY_KIND[kind](watcher.reword(message)) from None
    finally:
        watcher.close()


def _is_notebook() -> bool:
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return hasattr(shell, "kernel")


def _is_interactive() -> bool:
    return _is_notebook() or (sys.stderr is not None and sys.stderr.isatty())


def _new_bar(task: str, planned: int) -> Any:
    has_widgets = _is_notebook() and importlib.util.find_spec("ipywidgets") is not None
    tqdm = importlib.import_module("tqdm.notebook" if has_widgets else "tqdm").tqdm
    layout = "{desc} {bar} {percentage:.0f}%, {remaining} left"
    return tqdm(desc=task, total=planned, leave=False, delay=SECONDS_BEFORE_A_BAR, bar_format=layout)


def _depth_of_caller() -> int:
    """So that a warning points at the user's line."""
    depth = 1
    frame = sys._getframe(1)
    while frame.f_back and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        frame = frame.f_back
        depth += 1
    return depth
