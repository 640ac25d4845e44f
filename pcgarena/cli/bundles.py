"""export, latency and explain."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from pcgarena.cli import options as o
from pcgarena.cli import output

app = Typer()


@app.command()
def export(
    model: o.Model,
    task: o.Task,
    out: Annotated[
        Path | None, Option(help="A file or folder. By default, MODEL-TASK.pcgb.")
    ] = None,
    fold: o.Fold = 0,
    seed: o.Seed = 0,
    assignments: o.Set = None,
    data: o.Data = None,
    json: o.Json = False,
) -> None:
    """Write one fold's model as a bundle, training it if need be."""
    from pcgarena.harness.export import export

    path, cost = export(
        task, model, out, fold=fold, seed=seed, settings=o.settings(assignments), data=data
    )
    if json:
        return output.show_json({"bundle": str(path), "cost": cost})
    print(f"Wrote {path}: {output.describe_cost(cost)}; parity {cost.parity:g}")


@app.command()
def latency(
    bundle: Path,
    rounds: Annotated[int, Option(min=1)] = 5,
    seconds: Annotated[
        float | None, Option(min=0, help="Of each round. By default 1, and on a Pi 10.")
    ] = None,
    timeout: Annotated[float, Option(min=1, help="Give up after this many seconds.")] = 900,
    out: Annotated[Path | None, Option(help="Write the figures to this JSON file.")] = None,
    publish: o.Publish = False,
    json: o.Json = False,
) -> None:
    """Time a bundle on this device: one thread, batch 1."""
    from pcgarena import paths
    from pcgarena.device.latency import measure_latency
    from pcgarena.results import timings
    from pcgarena.storage import write_file

    timed = measure_latency(bundle, rounds, seconds, timeout)
    if out:
        write_file(out, timed.model_dump_json(indent=1) + "\n")
    if json:
        output.show_json(timed)
    else:
        print(output.printable(f"{timed.model} ({timed.task}) on {timed.device.name}") + "\n")
        whole = f"10 s ({timed.recording_10s.windows} windows)"
        output.show_table(
            ("input", "part", "median ms", "p95 ms"),
            (
                (name, part, f"{spread.median_ms:.3f}", f"{spread.p95_ms:.3f}")
                for name, t in (("one window", timed.window), (whole, timed.recording_10s))
                for part, spread in (
                    ("front end", t.frontend),
                    ("network", t.network),
                    ("total", t.total),
                )
            ),
        )
        print(f"\nPeak memory of the process: {timed.peak_memory_mb:.0f} MB")
        if degrees := [health.celsius for health in timed.health if health.celsius]:
            print(f"Temperature: {min(degrees):.0f} to {max(degrees):.0f} C")
        if timed.objection and not publish:
            print(f"This cannot be published: {timed.objection}.")
    if publish:
        path = timings.publish_latency(timed, paths.leaderboard() / "results")
        print(f"Wrote {path}", file=sys.stderr)


@app.command()
def explain(
    model: o.Model,
    file: Annotated[Path, Argument(help="A recording.")],
    task: o.Task,
    out: Annotated[Path, Option(help="A .png, .svg or .pdf file.")] = Path("explanation.png"),
    fold: o.Fold = 0,
    seed: o.Seed = 0,
    assignments: o.Set = None,
    data: o.Data = None,
    json: o.Json = False,
) -> None:
    """Draw a recording, a convolutional model's input, and its Grad-CAM."""
    from pcgarena.harness.explain import explain

    answer = explain(
        task, model, file, out, fold=fold, seed=seed, settings=o.settings(assignments), data=data
    )
    if json:
        return output.show_json({"figure": str(out), "probabilities": answer})
    print(f"Wrote {out}: " + output.printable(", ".join(f"{k} {p:.3f}" for k, p in answer.items())))
