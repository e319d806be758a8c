"""How numbers, tables and messages are written. Nothing here knows what they are about."""
