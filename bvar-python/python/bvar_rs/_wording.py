"""The library's messages speak of files; these make them speak of data frames."""

import re


def for_frames(message: str) -> str:
    """A frame is read as a file whose first line is its header."""
    message = message.replace("check the file, or set `separator` and `decimal`", "check its columns and their types")
    message = re.sub(r"lines (\d+) and (\d+)", lambda lines: f"{_row(lines[1])} and {_row(lines[2])}", message)
    # Other lines are those of a model file or of restrictions.
    return re.sub(r"(?<!, )(?<!at )\bline (\d+)", lambda line: _row(line[1]), message)


def _row(line: str) -> str:
    return f"row {int(line) - 2}" if int(line) > 1 else "the header"
