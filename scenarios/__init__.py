"""What the user states: the scenario schema, units, and the readers of YAML and tables."""
