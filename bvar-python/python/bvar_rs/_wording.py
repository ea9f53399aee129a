"""The library's messages name flags; these turn them into keyword arguments."""

import re

SWITCHES = {"overwrite", "nowcast", "levels", "drop_explosive", "long_run", "generalised", "plain_search", "move_block"}
PHRASES = {
    " at the top of the file": "",
    " in the model file": "",
    "`bvar forecast --given FILE`": "`forecast(given=...)`",
    "`bvar data --frequency`": "`bvar.data(frequency=...)`",
    "several by repeating that": "several in a list",
    "--model FILE": "model to `models`",
    "--volatility robust": '`volatility="robust"`',
}


def for_keywords(message: str) -> str:
    for phrase, replacement in PHRASES.items():
        message = message.replace(phrase, replacement)
    message = re.sub(r"as in SERIES=(\S+)", r'as in `impact={"SERIES": \1}`', message)
    message = re.sub(r"`bvar fit --out ([^`]*)`", r'`bvar.fit(out="\1")`', message)
    message = re.sub(r"`bvar (forecast|irf|impute|report|data|fit)`", r"`\1()`", message)
    message = re.sub(r"`--([a-z][a-z-]*)(?: ([^`]+))?`", _keyword, message)
    return re.sub(r"(?<![^\s(])--([a-z][a-z-]*)()", _keyword, message)


def for_frames(message: str) -> str:
    """A frame is read as a file whose first line is its header."""
    message = message.replace("check the file, or set `separator` and `decimal`", "check its columns and their types")
    message = re.sub(r"lines (\d+) and (\d+)", lambda lines: f"{_row(lines[1])} and {_row(lines[2])}", message)
    # Other lines are those of a model file or of restrictions.
    return re.sub(r"(?<!, )(?<!at )\bline (\d+)", lambda line: _row(line[1]), message)


def _row(line: str) -> str:
    return f"row {int(line) - 2}" if int(line) > 1 else "the header"


def _keyword(flag: re.Match[str]) -> str:
    name = flag[1].replace("-", "_")
    if flag[2]:
        return f"`{name}={_value(flag[2])}`"
    return f"`{name}=True`" if name in SWITCHES else f"`{name}`"


def _value(text: str) -> str:
    if "=" in text:
        pairs = (pair.partition("=") for pair in text.strip("'\"").split(","))
        return "{" + ", ".join(f'"{key}": "{value}"' for key, _, value in pairs) + "}"
    return text if re.fullmatch(r"-?[\d.]+", text) else f'"{text}"'
