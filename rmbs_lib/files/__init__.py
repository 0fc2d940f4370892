"""Files as people save them: text, YAML, tables and series. Knows nothing of mortgages."""
