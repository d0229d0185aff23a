"""Parses a site's files into typed rows. Every cell becomes a value or a fault; none is repaired."""
