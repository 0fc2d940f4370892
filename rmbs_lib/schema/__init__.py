"""The types of deal, mapping and parameter files: `terms` is the top level, with a module for each section."""
