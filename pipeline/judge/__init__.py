"""Runs the rules. They live in sql/; this package only decides what to run, and in which order."""
