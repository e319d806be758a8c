"""Single cells as dates and numbers."""
