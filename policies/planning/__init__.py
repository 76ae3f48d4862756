"""Min and max for a whole catalogue, spending where money buys the most service."""
