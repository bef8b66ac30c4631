"""The growth engine: min-sum gives hints, and clusters grow along them."""
