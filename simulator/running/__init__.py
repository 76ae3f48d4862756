"""Batches, engines and workers: where each replication runs."""
