"""What the Office screen knows and keeps. See docs/office.md.

steps      how far the shutdown has come, and what is next
drafts     a file that is being looked over before it is imported
settings   the form of the site's settings
handed     when the dossier and the backup were last made
"""
