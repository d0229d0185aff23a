"""A record's key holds its load and its first line, as load_of() and line_of() in sql/rules/terms.sql have it."""

LOAD_SHIFT = 2**32
