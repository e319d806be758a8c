"""Rows to a table of named columns, and a column to its numbers or dates."""
