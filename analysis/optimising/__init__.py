"""Search for the settings that cost least in simulation."""
