"""Machines that fail, wait for parts, and are maintained."""
