"""Exact long-run results, and the levels that are optimal by them."""
