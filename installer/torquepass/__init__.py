"""Guides and records the tightening of keyless locking devices and couplings.

The public interface is the command line, its JSON and the documented file formats. Every
module of this package is internal; `torquepass_drivers` holds the one public Python API.
"""

__all__: list[str] = []
