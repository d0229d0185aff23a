"""Reads the tables of an order system through the site's own queries."""
