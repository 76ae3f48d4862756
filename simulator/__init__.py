"""What happens: SimPy processes, random streams, the compiled kernel and the replication runner."""
