"""Carries jobs between this machine's log and a place that the crews share: see docs/sync.md."""

from torquepass.last_place import remembered_place
from torquepass.sync.address import open_place
from torquepass.sync.exchange import sync
from torquepass.sync.memory import remember_office
from torquepass.sync.place import Place, PlaceFault, SiteDocument
from torquepass.sync.result import Synced
from torquepass.sync.site import SiteKeeper

__all__ = [
    "Place",
    "PlaceFault",
    "SiteDocument",
    "SiteKeeper",
    "Synced",
    "open_place",
    "remember_office",
    "remembered_place",
    "sync",
]
