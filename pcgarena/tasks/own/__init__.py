"""The steps that turn a user's folder and table into a task. `make` runs them."""
