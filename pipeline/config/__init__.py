"""The config file: the dated rulebook, and how a site's own files are read."""
