"""Files, tables and bundled data sets, turned into Failures."""
