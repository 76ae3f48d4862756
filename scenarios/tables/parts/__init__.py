"""What tables say about parts: prices, lead times and levels."""
