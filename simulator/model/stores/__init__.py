"""The processes of a store: demand, reviews, supply and repair."""
