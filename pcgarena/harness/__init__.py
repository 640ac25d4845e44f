"""One file for each thing that a user asks for. `plan` and `workers` are their machinery."""
