"""Turns an order system's own tables into kinds, by the site's queries. docs/sources.md describes them."""
