"""Changing a home whole or not at all, and proving and restoring its past."""
