"""`run` and `sweep`: policies side by side, the verdict and its report."""
