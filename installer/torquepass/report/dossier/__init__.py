"""Every joint and its jobs in one file for the customer, as a PDF or as a web page.

The jobs are read twice: once for the `survey`, which keeps a few lines of each, and once more as
each is written. So only one whole record is ever in memory.
"""
