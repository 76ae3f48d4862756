"""From tallies to costs, metrics and their intervals."""
