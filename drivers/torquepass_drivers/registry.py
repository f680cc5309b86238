"""Finds a driver by its protocol's name."""

from importlib import import_module
from typing import TYPE_CHECKING

from .codec import Codec
from .connection import Connection, LinkError

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

_BUILT_IN = {
    "tohnichi": (".tohnichi", "TohnichiCodec"),
    "nortronic": (".nortronic", "NorTronicCodec"),
    "open-protocol": (".open_protocol.session", "OpenProtocolCodec"),
    "line": (".line", "LineCodec"),
}


def protocols() -> list[str]:
    """The built-in protocols, then those of installed plug-ins. No plug-in is imported."""
    return [*_BUILT_IN, *sorted(_plug_ins().keys() - _BUILT_IN.keys())]


def create_codec(connection: Connection, last_result_id: str | None = None) -> Codec:
    """A new codec for the connection. A plug-in cannot replace a built-in protocol."""
    if connection.line_format is not None:
        from .formats.reading import FormatCodec

        return FormatCodec(connection.line_format, connection, last_result_id)

    name = connection.protocol
    if name in _BUILT_IN:
        module, attribute = _BUILT_IN[name]
        built_in: type[Codec] = getattr(import_module(module, __package__), attribute)
        return built_in(connection, last_result_id)

    plug_in = _plug_ins().get(name)
    if plug_in is None:
        raise LinkError(f"Unknown protocol {name!r}. Choose from: {', '.join(protocols())}.")
    try:
        codec = plug_in.load()(connection, last_result_id)
        if not isinstance(codec, Codec):
            raise TypeError("not a subclass of Codec")
    except (Exception, SystemExit) as error:
        raise LinkError(
            f"The driver {name!r} ({plug_in.value}) is broken: {error!r}. "
            "Update or uninstall the package that provides it."
        ) from error
    return codec


def _plug_ins() -> "dict[str, EntryPoint]":
    from importlib.metadata import distributions

    found: dict[str, EntryPoint] = {}
    for distribution in distributions():
        try:
            offered = distribution.entry_points.select(group="torquepass.drivers")
        except (TypeError, ValueError):
            continue  # One package's malformed entry_points.txt must not hide the others.
        for plug_in in offered:
            found.setdefault(plug_in.name, plug_in)
    return found
