"""Prints what scripts can rely on: the command line, and the API of `torquepass_drivers`.

Each line has a command or a name, a colon, and all that it takes or has. A `!` marks what a caller
must give, and a number is a place among the arguments. Run it with a release's own packages:

    PYTHONPATH=installer:drivers python record_interface.py > interface-3.0.txt
"""

import dataclasses
import enum
import inspect
import typing

import click

import torquepass_drivers
from torquepass.cli import torquepass
from torquepass_drivers import simulator


def commands(command, path):
    words, arguments = [], [one for one in command.params if isinstance(one, click.Argument)]
    for one in command.params:
        if one in arguments:
            names = [f"{arguments.index(one) + 1}"]
        else:
            names = [name + "=" * (not one.is_flag) for name in (*one.opts, *one.secondary_opts)]
        words += names + [f"!{max(names, key=len)}"] * one.required
        words += [f"{names[0]}{choice}" for choice in getattr(one.type, "choices", ())]
        words += [f"{names[0]}..."] * (one.multiple or one.nargs < 0)
    yield path, words
    for name in command.list_commands(None) if isinstance(command, click.Group) else ():
        yield from commands(command.get_command(None, name), f"{path} {name}")


def parameters(function):
    for place, one in enumerate(inspect.signature(function).parameters.values(), 1):
        yield one.name
        if one.kind is one.POSITIONAL_OR_KEYWORD:
            yield f"{place}={one.name}"
        if one.default is one.empty and one.kind not in {one.VAR_POSITIONAL, one.VAR_KEYWORD}:
            yield f"!{one.name}"


def members(thing, name):
    if inspect.isfunction(thing):
        yield f"{name}()", list(parameters(thing))
    elif not inspect.isclass(thing):
        yield name, [one.__name__ for one in typing.get_args(thing)]
    elif issubclass(thing, enum.Enum):
        yield name, [f"{one.name}={one.value.replace(' ', '_')}" for one in thing]
    else:
        ours = [one for one in thing.__mro__ if one.__module__.startswith("torquepass")]
        fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
        names = {inner for one in ours for inner in vars(one)} | {one.name for one in fields}
        public = sorted(inner for inner in names if not inner.startswith("_"))
        yield name, public + sorted(f"!{one}" for one in getattr(thing, "__abstractmethods__", ()))
        for inner in (*public, "__init__", "__enter__"):
            if inspect.isfunction(method := getattr(thing, inner, None)):
                yield from members(method, f"{name}.{inner}")


def interface():
    found = dict(commands(torquepass, "torquepass"))
    for module in (torquepass_drivers, simulator):
        for name in module.__all__:
            found |= members(getattr(module, name), name)
    return found


if __name__ == "__main__":
    for owner, words in interface().items():
        print(f"{owner}:", *words)
