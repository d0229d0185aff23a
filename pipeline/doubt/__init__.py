"""Asks whether a delivered file makes sense as a whole. The signs are in sql/doubts."""
