"""What each model costs, and which are on the Pareto front."""

from collections.abc import Sequence

from pcgarena.standings.board import Board
from pcgarena.standings.contender import Contender, direction

FRONT, OFF_FRONT, INCOMPLETE = "Pareto front", "others", "cost incomplete"
TOTAL_FLOPS, FRONTEND_FLOPS = "total FLOPs per 10 s", "front-end FLOPs per 10 s"
# The network's own counts, as papers give them.
NETWORK = ("parameters", "FLOPs per window", "FLOPs per 10 s")
NO_PI = "ms per 10 s, Raspberry Pi"


def time_on(device: str) -> str:
    return f"ms per 10 s, {device}"


def memory_on(device: str) -> str:
    return f"peak MB, {device}"


def costs(board: Board, contender: Contender) -> dict[str, float | None]:
    """Each cost by its name in the exports."""
    cost = contender.result.cost
    network = cost.parameters, cost.flops_per_window, cost.flops_per_10s
    found: dict[str, float | None] = dict(zip(NETWORK, network, strict=True))
    found |= {FRONTEND_FLOPS: cost.frontend_flops_per_10s, TOTAL_FLOPS: cost.total_flops_per_10s}
    for device in board.devices:
        timing = contender.latency.get(device)
        found[time_on(device)] = timing.recording_10s.total.median_ms if timing else None
        found[memory_on(device)] = timing.peak_memory_mb if timing else None
    return found


def pareto(costs: Sequence[float], scores: Sequence[float]) -> list[bool]:
    """Whether no other point is as cheap and as good, and better in one."""
    points = list(zip(costs, scores, strict=True))
    return [not any(c <= p[0] and s >= p[1] and (c, s) != p for c, s in points) for p in points]


def places(board: Board, models: Sequence[Contender], cost: str) -> dict[str, tuple[float, str]]:
    """The cost of each model that has one, and whether it is on the front, off it or incomplete."""
    known = {each.name: figure for each in models if (figure := costs(board, each).get(cost))}
    whole = [each for each in models if each.name in known and not each.incomplete_cost]
    merits = [direction(each.ranked_by) * (each.score or 0) for each in whole]
    best = pareto([known[each.name] for each in whole], merits)
    kinds = {each.name: FRONT if on else OFF_FRONT for each, on in zip(whole, best, strict=True)}
    return {name: (figure, kinds.get(name, INCOMPLETE)) for name, figure in known.items()}
