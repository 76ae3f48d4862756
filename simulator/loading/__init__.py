"""From a document to a checked scenario, with its warm-up and its workload."""
