"""Where a table's header and rows are, what its columns hold, and which role each has."""
