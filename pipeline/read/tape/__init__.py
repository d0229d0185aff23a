"""Cuts a quote tape down to the quotes that the records need."""
