"""Results laid out for people, as terminal text and as a page."""
