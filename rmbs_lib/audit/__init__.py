"""audit.xlsx: a deal's inputs, parameters and results, and one stressed scenario as live formulas.

The formulas restate the method without calling the engine's projection or waterfall, so each checks the other.
"""

from .workbook import write_audit

__all__ = ["write_audit"]
