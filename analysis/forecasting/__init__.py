"""Forecasts of a history, and how the methods compare on it."""
