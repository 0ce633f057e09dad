"""``WellField.best_rates``: pumping rates by the response-matrix method."""
