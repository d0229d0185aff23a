"""From records to fines. The rules are the models in sql/; this package says which to bring up to date."""
