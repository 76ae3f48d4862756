"""What it means: costs, statistics, optimisation, backtests, papers, charts and the report."""
