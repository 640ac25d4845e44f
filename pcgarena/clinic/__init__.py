"""Try the zoo on a clinic's patients. `run` is the command, and `published` reads its reports."""
