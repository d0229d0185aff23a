"""Post-trade surveillance of Snapshot on the Nasdaq PHLX options floor.

The supported interface is the `floorwatch` command, its exports and `__version__`.
Every submodule is internal.
"""

__version__ = "1.2.0"
__all__ = ["__version__"]
