"""Readers of spike recordings, one module a format, and what finds the right one."""
