"""The past: showing it as it was, restoring it, and proving it."""
