"""The stored files. This is where a result is kept, and how it is read and written."""

from pathlib import Path

from pcgarena import paths, schema
from pcgarena.results.cost import Cost as Cost
from pcgarena.results.result import SEEDS as SEEDS
from pcgarena.results.result import FoldTraining as FoldTraining
from pcgarena.results.result import ModelInfo as ModelInfo
from pcgarena.results.result import ProtocolInfo as ProtocolInfo
from pcgarena.results.result import Result as Result
from pcgarena.results.result import TaskInfo as TaskInfo
from pcgarena.storage import digest, lock, write_files

RESULT, PREDICTIONS = "result.json", "predictions.csv"


def read_result(path: Path) -> Result:
    """Read a result.json, or the one in a folder."""
    path = path / RESULT if path.is_dir() else path
    document = schema.read_document(path)
    # Written for readers of the file, and always worked out again here.
    for key in ("not_ranked_because", "seeds", "mean"):
        document.pop(key, None)
    return schema.validate(Result, document, path)


def read_with_predictions(folder: Path) -> Result:
    """A folder's result, carrying its predictions if they are there."""
    result, table = read_result(folder / RESULT), folder / PREDICTIONS
    return result.with_predictions(schema.read_text(table)) if table.exists() else result


def write_result(folder: Path, result: Result, predictions: str) -> None:
    with lock(paths.cache("locks", digest(str(folder.resolve())))):
        write_files({folder / RESULT: result.to_json(), folder / PREDICTIONS: predictions})


def place(root: Path, task: str, model: str, protocol: str | None = None, seed: int = 0) -> Path:
    """The folder of one result under a folder of results."""
    return beside(root.joinpath(task, model, protocol or ""), seed)


def beside(folder: Path, seed: int) -> Path:
    """The folder of any seed's result, given that of seed 0."""
    return folder / f"seed-{seed}" if seed else folder
