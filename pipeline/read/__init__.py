"""Turns the bytes of a file into validated rows. A record with any fault is set aside with all its rows."""

import os

# Clear pandera's variables before it is imported. They can turn its checks off, change its engine or fail the import.
for _name in [name for name in os.environ if name.startswith("PANDERA_")]:
    del os.environ[_name]
