"""Keyed random numbers, and draws from each distribution."""
