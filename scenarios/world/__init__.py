"""What a scenario describes, with its defaults, tables and histories filled in."""
