"""Lists the public Python API of the `octex` package in this checkout.

Run it to print the listing. Each line states one fact that a program may rely on, so a compatible
release only adds lines. Annotations are left out, since they do not change what a call does.
"""

import importlib
import inspect
import sys
import typing
from collections.abc import Callable, Iterator
from pathlib import Path

PACKAGE_PARENT = Path(__file__).resolve().parents[2] / "tools/python"
PUBLIC_MODULES = ["octex", "octex.mitsuba"]
PUBLIC_SPECIAL_METHODS = {"__init__", "__enter__", "__exit__"}


def describe_function(path: str, function: Callable[..., object]) -> Iterator[str]:
    parameters = inspect.signature(function, eval_str=True).parameters.values()
    required = []
    for position, parameter in enumerate(parameters):
        if parameter.kind == parameter.VAR_KEYWORD:
            (options,) = typing.get_args(parameter.annotation)
            yield from (f"{path} takes the keyword {name}" for name in options.__annotations__)
        elif parameter.kind == parameter.VAR_POSITIONAL:
            yield f"{path} takes any number of arguments from position {position}"
        else:
            if parameter.kind != parameter.KEYWORD_ONLY:
                yield f"{path} takes {parameter.name} at position {position}"
            if parameter.kind != parameter.POSITIONAL_ONLY:
                yield f"{path} takes the keyword {parameter.name}"
            if parameter.default is parameter.empty:
                required.append(parameter.name)
            else:
                yield f"{path} defaults {parameter.name} to {parameter.default!r}"
    yield f"{path} requires exactly [{', '.join(required)}]"


def describe_class(path: str, cls: type) -> Iterator[str]:
    built_in_bases = [base for base in cls.__mro__ if base.__module__ == "builtins"]
    yield from (f"{path} derives from {base.__name__}" for base in built_in_bases)
    if hasattr(cls, "_fields"):
        yield f"{path} unpacks to exactly [{', '.join(cls._fields)}]"
    members = dict.fromkeys(inspect.get_annotations(cls)) | dict(vars(cls))
    for name, member in members.items():
        if not name.startswith("_") or name in PUBLIC_SPECIAL_METHODS:
            yield from describe(f"{path}.{name}", member)


def describe(path: str, value: object) -> Iterator[str]:
    yield f"{path} exists"
    if inspect.isclass(value):
        yield from describe_class(path, value)
    elif inspect.isfunction(value):
        yield from describe_function(path, value)
    elif isinstance(value, staticmethod | classmethod):
        yield from describe_function(path, value.__func__)
    elif not callable(value):
        yield f"{path} is read without a call"


def list_api() -> set[str]:
    facts: set[str] = set()
    for module in map(importlib.import_module, PUBLIC_MODULES):
        for name in module.__all__:
            facts.update(describe(f"{module.__name__}.{name}", getattr(module, name)))
    return facts


if __name__ == "__main__":
    # An installed wheel may be older than the checkout, so the checkout comes first.
    sys.path.insert(0, str(PACKAGE_PARENT))
    print("\n".join(sorted(list_api())))
