"""Opening a bundle and answering with it. Nothing here needs JAX."""
