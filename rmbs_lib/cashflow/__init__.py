"""Schedule, pool projection, rate paths and waterfall. Knows no agency."""
