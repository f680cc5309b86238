"""The one point where a site document from the place reaches this machine."""

from typing import Protocol

from torquepass.sync.place import SiteDocument
from torquepass.sync.result import Kind, SyncNotice
from torquepass.sync.sides import Sides
from torquepass.text.errors import BadInput


class SiteKeeper(Protocol):
    """This machine's copy of the site. Only it knows what a document's bytes mean."""

    def number(self) -> int:
        """Of the document in force here, or 0."""

    def apply(self, document: SiteDocument) -> str:
        """Returns a sentence on what changed. To refuse, raise `BadInput` and change nothing."""


def take_site(sides: Sides, site: SiteKeeper) -> None:
    """Applies the newest document that is accepted. One that is refused hides no older one."""
    for document in sides.place.documents_after(site.number()):
        try:
            sides.note(site.apply(document))
        except BadInput as error:
            text = f"Site document {document.number} was not applied: {error}"
            sides.notices.append(SyncNotice(Kind.SKIPPED, None, text))
        else:
            return
