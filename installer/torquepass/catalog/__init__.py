"""The devices that torquepass knows: the makers' and the site's own."""

from importlib import import_module
from typing import TYPE_CHECKING

from torquepass.catalog.device import Basis, Device, Figure, ScrewGroup

__all__ = ["Basis", "Catalog", "Device", "Figure", "ScrewGroup", "load_catalog"]

if TYPE_CHECKING:
    from torquepass.catalog.load import load_catalog
    from torquepass.catalog.search import Catalog
else:

    def __getattr__(name: str) -> object:
        """Reading a log needs only `device`, and the first screen must not wait for the rest."""
        if module := {"Catalog": "search", "load_catalog": "load"}.get(name):
            return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(name)
