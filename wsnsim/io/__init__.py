"""Files: positions in, plans in and out, exports."""
