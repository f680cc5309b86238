"""The work list: what is to be done, and how far each item has come. See docs/work-list.md.

items      the list as it is stored
progress   each item's state, from the log; `matching` finds its job
calls      the re-checks that finished jobs call for
recalls    the work that a failed wrench makes
importing  a planner's spreadsheet into the list; `reading` goes through its rows
rows       reads and plans one row; `columns` and `words` know what planners write
choosing   from a tag to an item
rechecks   the installation that a re-check follows
last_time  what earlier jobs say for the next; `answering` fills a plan's questions from that
starting   a job's plan and first event; `cautions` has what to say before it starts
"""

from torquepass.work.items import Item, ItemState, has_work_list
from torquepass.work.progress import Entry, work_list

__all__ = ["Entry", "Item", "ItemState", "has_work_list", "work_list"]
