"""The site: what a supervisor decides for every crew. See docs/site.md.

home, settings, editions   what this machine has, with the site laid over it
person, people             the list of technicians, and which list counts
document, contents         the signed document, and the files that go into it
unpacking, publish         how one comes into force, and how the office makes the next
joining                    how a laptop comes to trust its first
"""
