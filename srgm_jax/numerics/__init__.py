"""Halving, implicit roots, and special functions in logs."""
