"""What a bug tracker means: which rows are bugs, which are open, and whether any are missing."""
