"""Distributions of the demand over a window of time, for many parts at once."""
