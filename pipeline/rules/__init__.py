"""The rules: runs the SQL models that judge records, from a date's facts to the fines."""
