"""The quote tape: streamed and cut down to what the records need, never loaded whole."""
