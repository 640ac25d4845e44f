"""What a result says about its model's size and work."""

from pcgarena.schema import Frozen


class Cost(Frozen):
    """A figure that was not measured is None, and `reason` says why."""

    parameters: int | None = None
    # The network's alone, as papers give them.
    flops_per_window: int | None = None
    flops_per_10s: int | None = None
    frontend_flops_per_10s: int | None = None
    window_seconds: float | None = None
    # The largest difference between the bundle's probabilities and the harness's.
    parity: float | None = None
    reason: str | None = None
    # Why no device can time this model, if none can.
    not_timed: str | None = None
    # What the counts leave out, if they are not the whole model's.
    incomplete: str | None = None

    @property
    def total_flops_per_10s(self) -> int | None:
        """The front end and the network together, if both were counted."""
        if self.flops_per_10s is None or self.frontend_flops_per_10s is None:
            return None
        return self.flops_per_10s + self.frontend_flops_per_10s

    @property
    def why_blank(self) -> str:
        """The reason for whatever is missing, or nothing."""
        not_timed = None if self.parameters is None else self.not_timed
        reasons = [
            self.reason,
            self.incomplete and f"incomplete: {self.incomplete}",
            not_timed and f"not timed: {not_timed}",
        ]
        return "; ".join(filter(None, reasons))

    def describe(self) -> str:
        figures = {
            "parameters": self.parameters,
            "FLOPs per window": self.flops_per_window,
            "FLOPs per 10 s": self.flops_per_10s,
            "more in the front end": self.frontend_flops_per_10s,
        }
        known = ", ".join(f"{n:,} {name}" for name, n in figures.items() if n is not None)
        return "; ".join(filter(None, [known or "blank", self.why_blank]))
