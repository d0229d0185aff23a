"""Draws the tables, pages and documents from what is committed."""
