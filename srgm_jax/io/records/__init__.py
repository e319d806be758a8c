"""Columns with their roles to Failures."""
