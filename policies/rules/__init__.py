"""The stocking rules that a policy can name, and the reading of a policy."""
