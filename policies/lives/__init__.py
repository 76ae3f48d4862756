"""Distributions of lives: fitting them to records, and the formulas of reliability."""
