"""A site's own devices and procedures: checked first, then installed whole or not at all."""
