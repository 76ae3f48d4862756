"""The five papers: their tables recomputed, and their advice simulated."""
