"""The keys that a scenario may state, and the check of each."""
