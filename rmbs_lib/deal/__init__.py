"""The deal file and parameter files: schema, checks and overrides."""
