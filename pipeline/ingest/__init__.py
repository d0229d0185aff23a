"""The life of a delivered file: it is loaded, refused, quarantined or retracted."""
