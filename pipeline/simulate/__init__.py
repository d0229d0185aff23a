"""A seeded, synthetic floor. Nothing here is real trading, and no judging code depends on it."""
