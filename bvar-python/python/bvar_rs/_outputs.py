"""Results that are not plain frames."""

from __future__ import annotations

import html
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _matplotlib, _native
from ._errors import SettingError
from ._inputs import PathLike

if TYPE_CHECKING:
    import numpy as np
    import numpy.typing as npt
    import pandas as pd


def to_frame(table: _native.Table, notes: list[str]) -> pd.DataFrame:
    import pandas as pd

    names, columns = zip(*table.columns(), strict=True)
    frame = pd.DataFrame(dict(enumerate(columns))).set_axis(list(names), axis="columns")
    frame.attrs["notes"] = notes
    return frame


def _write(text: str, path: PathLike, kind: str, suffixes: list[str]) -> None:
    file = Path(path).expanduser()
    if file.suffix[1:].isalpha() and file.suffix.lower() not in suffixes:
        raise SettingError(f"{kind}, not {file.suffix[1:].upper()}; save it as {file.with_suffix(suffixes[0])}")
    file.write_text(text, encoding="utf-8")


@dataclass(frozen=True)
class Chart:
    """An SVG picture, which a notebook shows inline and matplotlib can draw."""

    svg: str = field(repr=False)
    _layers: str | None = field(default=None, repr=False, compare=False)

    def save(self, path: PathLike) -> None:
        """Writes SVG, or with matplotlib PNG or PDF, as the name says. A name of another format is refused."""
        file = Path(path).expanduser()
        if file.suffix.lower() in (".png", ".pdf") and self._layers is not None:
            self.draw().savefig(file, dpi=200)
        else:
            _write(self.svg, path, "a chart is SVG, PNG or PDF", [".svg"])

    def draw(self, ax: Any = None) -> Any:
        """Draws it on matplotlib axes, one for each panel, or on a new figure. Returns the figure."""
        if self._layers is None:
            raise SettingError("this chart has only its SVG; take one from a `plot_` method")
        return _matplotlib.draw(json.loads(self._layers), ax)

    def _repr_svg_(self) -> str:
        return self.svg


@dataclass(frozen=True)
class Report:
    """A page that needs no network, which a notebook shows inline."""

    html: str = field(repr=False)

    def save(self, path: PathLike) -> None:
        """Writes the HTML file. A name such as `report.pdf`, which promises another format, is refused."""
        _write(self.html, path, "a report is HTML", [".html", ".htm"])

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles out of the notebook's.
        return (
            f'<iframe srcdoc="{html.escape(self.html)}" sandbox style="width: 100%; height: 48em; border: 0"></iframe>'
        )


@dataclass(frozen=True, eq=False)
class Draws:
    """The draws of one parameter. NumPy's functions take it as the array `values`.

    Attributes
    ----------
    values
        By chain, by draw, and then by the parameter's own axes.
    dims
        The name of each axis.
    coords
        The labels along the parameter's own axes.
    """

    values: npt.NDArray[np.float64] = field(repr=False)
    dims: tuple[str, ...]
    coords: dict[str, list[str]] = field(repr=False)

    @property
    def shape(self) -> tuple[int, ...]:
        """The length of each axis."""
        return self.values.shape

    def sel(self, **labels: str) -> npt.NDArray[np.float64]:
        """The values at some labels, as in `sel(equation="gdp", regressor="rate.l1")`."""
        for axis, label in labels.items():
            if label not in self.coords.get(axis, ()):
                raise KeyError(f"there is no {axis} `{label}`; the labels are {self.coords}")
        return self.values[
            tuple(self.coords[dim].index(labels[dim]) if dim in labels else slice(None) for dim in self.dims)
        ]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> npt.NDArray[Any]:
        return self.values.astype(dtype or self.values.dtype, copy=bool(copy))
