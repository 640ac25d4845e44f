"""Running one fold, here or on a cluster."""
