"""How numbers, tables, messages and findings are written."""
