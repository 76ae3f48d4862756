"""Lessons and the ordering game, apart from how they are shown."""
