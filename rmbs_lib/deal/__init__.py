"""A loaded deal: its terms and its pool, checked together."""
