"""What every result shares: pages, and files that are saved whole."""
