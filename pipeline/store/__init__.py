"""The home. The archive and the journal are the record; the database is derived from them."""
