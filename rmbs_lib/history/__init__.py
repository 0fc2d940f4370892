"""Base cases from performance history."""
