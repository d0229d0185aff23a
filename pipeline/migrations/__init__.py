"""Every old format of a home, and the upgrade from it."""
