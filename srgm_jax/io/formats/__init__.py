"""Bytes, text and frames to rows of cells."""
