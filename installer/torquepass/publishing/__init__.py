"""The site document: what a supervisor decides, signed and sent to every laptop. See docs/site.md.

document   its bytes and its signature
contents   the files that go into it, and the check that they can be read
unpacking  how it comes into force on a machine, whole or not at all
publish    how the office makes the next one
"""

from torquepass.publishing.publish import SiteDraft, draft_site, publish_site
from torquepass.publishing.unpacking import ThisSite

__all__ = ["SiteDraft", "ThisSite", "draft_site", "publish_site"]
