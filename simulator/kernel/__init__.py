"""A compiled engine for stock points that do not interact. It counts exactly as SimPy does."""
