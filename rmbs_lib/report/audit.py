"""Another address of `write_audit`, which users' programs import."""

from rmbs_lib.audit import write_audit

__all__ = ["write_audit"]
