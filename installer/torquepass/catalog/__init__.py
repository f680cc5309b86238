"""The devices that torquepass knows: the makers' and the site's own."""

from torquepass.catalog.device import Basis, Device, Figure, ScrewGroup
from torquepass.catalog.load import load_catalog
from torquepass.catalog.search import Catalog

__all__ = ["Basis", "Catalog", "Device", "Figure", "ScrewGroup", "load_catalog"]
