"""Fails unless every call that a released package accepts means the same to today's.

The arguments are the folders of the two packages. They are parsed, so neither has to be built.
"""

import ast
import sys
from collections.abc import Iterator
from pathlib import Path

# A function's parameters; None for anything else that a program can name.
Declarations = dict[str, ast.arguments | None]


def declarations(package: Path) -> Declarations:
    """What `__all__` offers, with the public members and the bases of each class."""
    statements = [node for file in package.glob("*.py") for node in ast.parse(file.read_bytes()).body]
    defined = {node.name: node for node in statements if isinstance(node, ast.FunctionDef | ast.ClassDef)}
    offered = next(
        ast.literal_eval(node.value)
        for node in statements
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "__all__"
    )

    found: Declarations = {}
    for name in offered:
        node = defined[name]
        if isinstance(node, ast.FunctionDef):
            found[name] = node.args
        else:
            found[name] = None
            found.update({f"{name}({ast.unparse(base)})": None for base in node.bases})
            found.update({f"{name}.{member}": parameters for member, parameters in members(node)})
    return found


def members(owner: ast.ClassDef) -> Iterator[tuple[str, ast.arguments | None]]:
    for node in owner.body:
        if isinstance(node, ast.AnnAssign):
            yield ast.unparse(node.target), None
        elif isinstance(node, ast.FunctionDef) and (node.name.endswith("_") or not node.name.startswith("_")):
            is_property = "property" in map(ast.unparse, node.decorator_list)
            yield (node.name, None) if is_property else (f"{node.name}()", node.args)


def defaults(parameters: ast.arguments) -> dict[str, str | None]:
    positional = parameters.posonlyargs + parameters.args
    missing: list[ast.expr | None] = [None] * (len(positional) - len(parameters.defaults))
    values = [*missing, *parameters.defaults, *parameters.kw_defaults]
    pairs = zip(positional + parameters.kwonlyargs, values, strict=True)
    return {parameter.arg: ast.unparse(value) if value else None for parameter, value in pairs}


def changes(then: ast.arguments, now: ast.arguments) -> Iterator[str]:
    old, new = ([parameter.arg for parameter in one.posonlyargs + one.args] for one in (then, now))
    if new[: len(old)] != old or len(now.posonlyargs) > len(then.posonlyargs):
        yield "has other positional parameters"
    if (then.vararg and not now.vararg) or (then.kwarg and not now.kwarg):
        yield "takes no further arguments"

    before, after = defaults(then), defaults(now)
    for name, value in before.items():
        if name not in after or value not in (None, after[name]):
            yield f"has lost `{name}` or its default"
    for name, value in after.items():
        if name not in before and value is None:
            yield f"needs a default for `{name}`"


def breaks(released: Declarations, today: Declarations) -> Iterator[str]:
    for name, then in released.items():
        if name not in today:
            yield f"{name} is gone"
        elif then and (now := today[name]):
            yield from (f"{name} {change}" for change in changes(then, now))


if __name__ == "__main__":
    sys.exit("\n".join(breaks(*(declarations(Path(folder)) for folder in sys.argv[1:]))) or None)
