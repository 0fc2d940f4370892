"""Interest rate indices over time, and their stresses."""
