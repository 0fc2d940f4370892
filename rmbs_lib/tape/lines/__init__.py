"""Pools with no loan-level tape: published figures become representative lines, which take the route of a tape."""
