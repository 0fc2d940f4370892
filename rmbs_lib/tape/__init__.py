"""Any layout in; one typed table of loans, and findings, out."""
