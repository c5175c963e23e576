"""Studies: cases and replications in, tables and intervals out."""
