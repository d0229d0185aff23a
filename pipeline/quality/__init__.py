"""Asks whether a delivered file makes sense as a whole. The quality checks are in sql/quality."""
