"""What a network can offer the device that runs it, beside its probabilities."""

# The name of an output that gives each frame's phase of the beat. The export then has `heart`.
PHASES_OUTPUT = "phases"
