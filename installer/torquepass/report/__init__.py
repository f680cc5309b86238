"""A job's record in words and figures, which the review screens and the certificate share.

Text here is as the log has it. Whatever shows it makes it printable first.
"""
