"""What to stock: rules, forecasts, demand distributions and exact formulas."""
