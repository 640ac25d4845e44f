"""export, latency and explain."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from pcgarena.cli import options as o
from pcgarena.cli import output
from pcgarena.errors import ArenaError

if TYPE_CHECKING:
    from pcgarena.device.export import Export
    from pcgarena.device.latency import Latency

app = Typer()


@app.command(short_help="Write a model as one ONNX file, or as a bundle.")
def export(
    model: Annotated[
        str, Argument(help="A bundle, or a name in the zoo. With --task, a model's folder or name.")
    ],
    more: Annotated[list[Path] | None, Argument(hidden=True, metavar="FILE")] = None,
    out: Annotated[
        Path | None,
        Option(help="A file or folder. By default MODEL.onnx, and with --task MODEL-TASK.pcgb."),
    ] = None,
    int8: Annotated[bool, Option("--int8", help="Quantise the network to 8 bits.")] = False,
    calibrate: Annotated[
        list[Path] | None,
        Option(metavar="FILE...", help="Recordings or folders for int8. By default, synthetic."),
    ] = None,
    task: Annotated[
        str | None, Option("--task", "-t", help="Export one fold of this task, training it first.")
    ] = None,
    fold: o.Fold = 0,
    seed: o.Seed = 0,
    assignments: o.Set = None,
    data: o.Data = None,
    json: o.Json = False,
) -> None:
    """Write a trained model as one ONNX file that takes sound, or a fold's model as a bundle."""
    from pcgarena.device import export as onnx_form

    # `--calibrate *.wav` leaves all but the first file over.
    if more and not calibrate:
        raise ArenaError(f"export takes one model, and '{more[0]}' is one too many. Use --out.")
    recordings = [*(calibrate or ()), *(more or ())]
    onnx_form.require_int8(int8, recordings)
    if task is None:
        if fold or seed or assignments or data:
            raise ArenaError("--fold, --seed, --set and --data are for training, so need --task.")
        return _show_export(onnx_form.export(model, out, int8=int8, calibrate=recordings), json)
    if Path(model).is_file():
        raise ArenaError(f"{model} is a file, and a bundle is trained already. Leave --task out.")
    from pcgarena.harness.export import is_onnx_name, one_fold, write_bundle, write_onnx

    evaluation = one_fold(task, model, fold, seed, o.settings(assignments), data)
    if int8 or (out and is_onnx_name(out)):
        written, cost = write_onnx(evaluation, out, int8, recordings)
        return _show_export(written, json, bundle=str(written.file), cost=cost)
    path, cost = write_bundle(evaluation, out)
    if json:
        return output.show_json({"bundle": str(path), "cost": cost})
    print(f"Wrote {path}: {output.describe_cost(cost)}; parity {cost.parity:g}")


def _show_export(written: "Export", json: bool, **further: object) -> None:
    from pcgarena import paths
    from pcgarena.results import exports

    published = exports.published_score(paths.leaderboard(), written)
    if json:
        return output.show_json(written.model_dump(mode="json") | further | {"scored": published})
    sounds = f"{written.windows} {'synthetic ' if written.synthetic_windows else ''}windows"
    lines = [
        f"Wrote {written.file}: {written.model} in {written.form}, {written.bytes / 1000:,.0f} kB.",
        f"It takes windows of {written.window_samples:,} samples at {written.rate:,} Hz, and gives "
        f"the probabilities of {', '.join(written.classes)}.",
        f"On {sounds}, it is within {written.difference:g} of the bundle.",
    ]
    if written.threshold is None:
        lines.append("It decides for the likeliest class. It holds no tuned decisions.")
    else:
        lines.append(f"It decides for {written.classes[1]} from {written.threshold:.3g} up.")
    if published:
        lines.append(
            f"At other clinics, this form of it finds {published.sensitivity:.0%} of the abnormal "
            f"recordings and clears {published.specificity:.0%} of the normal ones."
        )
    else:
        lines.append("`pcgarena test` shows how well it decides on a task's recordings.")
    if "heart" in written.outputs:
        lines.append(
            "Its second output, heart, is under 0.5 where a window holds no heart, or is too "
            "unclear to be called healthy."
        )
    else:
        lines.append("It answers any sound, and cannot tell whether that is a heart.")
    if written.per_window:
        steps = " and ".join(written.per_window)
        lines.append(f"Here {steps} can see only one window, and in the bundle a whole recording.")
    if written.form == "int8":
        lines.append("It was calibrated on those windows. `pcgarena test` measures what it lost.")
    print("\n".join(map(output.printable, lines)))


@app.command()
def latency(
    bundle: Annotated[str, Argument(help="A bundle, an exported file, or a name in the zoo.")],
    rounds: Annotated[int, Option(min=1)] = 5,
    seconds: Annotated[
        float | None, Option(min=0, help="Of each round. By default 1, and on a Pi 10.")
    ] = None,
    timeout: Annotated[float, Option(min=1, help="Give up after this many seconds.")] = 900,
    out: Annotated[Path | None, Option(help="Write the figures to this JSON file.")] = None,
    publish: Annotated[bool, Option("--publish", help="Also file it under leaderboard/.")] = False,
    json: o.Json = False,
) -> None:
    """Time a model on this device: one thread, batch 1."""
    from pcgarena import paths
    from pcgarena.device.latency import latency as measure
    from pcgarena.results import exports, timings
    from pcgarena.storage import require_output, write_file

    if out:
        require_output(out, timings.read_latency)
    timed = measure(bundle, rounds, seconds, timeout)
    if out:
        write_file(out, timed.model_dump_json(indent=1) + "\n")
    if json:
        output.show_json(timed)
    else:
        _show_latency(timed)
        if timed.objection and not publish:
            print(f"This cannot be published: {timed.objection}.")
    if publish:
        if timed.exported:
            path = exports.publish_latency(timed, paths.leaderboard())
        else:
            path = timings.publish_latency(timed, paths.leaderboard() / "results")
        print(f"Wrote {path}", file=sys.stderr)


def _show_latency(timed: "Latency") -> None:
    form = f", exported in {timed.exported.form}" if timed.exported else ""
    print(output.printable(f"{timed.model} ({timed.task}{form}) on {timed.device.name}") + "\n")
    whole = f"10 s ({timed.recording_10s.windows} windows)"
    # An exported form has its front end inside.
    names = ("cutting", "ONNX file", "total") if form else ("front end", "network", "total")
    output.show_table(
        ("input", "part", "median ms", "p95 ms"),
        (
            (name, part, f"{spread.median_ms:.3f}", f"{spread.p95_ms:.3f}")
            for name, t in (("one window", timed.window), (whole, timed.recording_10s))
            for part, spread in zip(names, (t.frontend, t.network, t.total), strict=True)
        ),
    )
    print(f"\nPeak memory of the process: {timed.peak_memory_mb:.0f} MB")
    if degrees := [health.celsius for health in timed.health if health.celsius]:
        print(f"Temperature: {min(degrees):.0f} to {max(degrees):.0f} C")


@app.command(short_help="Draw which parts of a recording drove an answer.")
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
