"""Open the user's tables, and show how they were understood: `read`."""
