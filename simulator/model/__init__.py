"""The SimPy model. Start at simulation.py."""
