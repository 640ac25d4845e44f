"""Who ranks where, and why: plain data, with no formatting."""
