"""Forecasts of demand, for all parts at once. A history is an array of [part, period]."""
