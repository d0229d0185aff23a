"""Verifies a home, shows it as of an earlier run, restores it, and packs a case's evidence."""
