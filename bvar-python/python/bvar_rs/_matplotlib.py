"""Drawing a chart's layers with matplotlib, which is imported only when it is asked for."""

import math
from typing import Any

from ._errors import SettingError

# Of one panel, in inches.
SIZES = {False: (4.0, 2.8), True: (6.5, 3.2)}


def draw(layers: dict[str, Any], ax: Any) -> Any:
    """Draws on some axes, one for each panel, or on a new figure. Returns the figure."""
    import numpy as np

    panels = layers["panels"]
    if ax is None:
        figure, axes = _new_figure(layers)
    else:
        axes = list(np.ravel(ax))
        if len(axes) < len(panels):
            raise SettingError(
                f"the chart has {len(panels)} panels and `ax` has {len(axes)}; give more axes, or choose series with "
                "`show`"
            )
        figure = axes[0].figure
    for panel, own in zip(panels, axes, strict=False):
        _draw_panel(panel, own)
    if ax is not None and panels:
        axes[0].legend(handles=_handles(layers["keys"] + panels[0]["keys"]), fontsize="small", frameon=False)
        axes[0].set_xlabel(layers["caution"] or "")
    return figure


def _new_figure(layers: dict[str, Any]) -> tuple[Any, list[Any]]:
    try:
        from matplotlib.figure import Figure
    except ImportError as error:
        raise ImportError("PNG, PDF and axes need matplotlib; install it with `pip install matplotlib`") from error

    columns, count = layers["columns"], len(layers["panels"])
    rows = max(math.ceil(count / columns), 1)
    width, height = SIZES[layers["is_wide"]]
    figure = Figure(figsize=(max(width * columns, 6.0), height * rows + 0.8), layout="constrained")
    figure.suptitle("\n".join(filter(None, [layers["title"], layers["caution"]])), fontweight="bold")
    if layers["keys"]:
        figure.legend(handles=_handles(layers["keys"]), loc="outside lower center", ncols=5, frameon=False)
    return figure, [figure.add_subplot(rows, columns, k + 1) for k in range(count)]


def _draw_panel(panel: dict[str, Any], ax: Any) -> None:
    chart = panel["chart"]
    for layer in chart["layers"]:
        x, y = zip(*layer["points"], strict=True)
        if layer["fill"]:
            ax.fill(x, y, color=layer["colour"], alpha=layer["fill"], linewidth=0)
        else:
            style = "o" if len(x) == 1 else "--" if layer["dashed"] else "-"
            ax.plot(x, y, style, color=layer["colour"], markersize=3)
    ax.set(xlim=chart["x_limits"], ylim=chart["y_limits"])
    ax.set_xticks([at for at, _ in chart["x"]], [label for _, label in chart["x"]])
    ax.set_title(_text("\n".join(filter(None, [panel["heading"], chart["title"]]))), loc="left")
    ax.set_ylabel(_text(chart["unit"] or ""))
    ax.spines[["top", "right"]].set_visible(False)

    if chart["rows"]:
        ax.set_yticks([at for at, _ in chart["rows"]], [_text(name) for _, name in chart["rows"]])
        ax.axvline(0, color="#999999", linewidth=0.8)
    if chart["zero"]:
        ax.axhline(0, color="#999999", linewidth=0.8)
    for at, edge, value in chart["marks"]:
        is_above = edge == chart["y_limits"][1]
        text = f"  {value} {'↑' if is_above else '↓'} "
        side = "right" if at - chart["x_limits"][0] > 0.25 * (chart["x_limits"][1] - at) else "left"
        ax.text(at, edge, text, ha=side, va="top" if is_above else "bottom", fontsize="small")
    if panel["keys"]:
        ax.legend(handles=_handles(panel["keys"]), fontsize="small", frameon=False)


def _handles(keys: list[dict[str, Any]]) -> list[Any]:
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    return [
        Patch(color=key["colour"], alpha=key["fill"], linewidth=0, label=_text(key["text"]))
        if key["fill"]
        else Line2D([], [], color=key["colour"], linestyle="--" if key["dashed"] else "-", label=_text(key["text"]))
        for key in keys
    ]


def _text(text: str) -> str:
    """Between dollar signs, matplotlib would read a label as a formula."""
    return text.replace("$", r"\$")
