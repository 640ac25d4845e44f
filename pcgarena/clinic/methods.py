"""A methods paragraph and its references, ready for a paper."""

from contextlib import suppress

from pcgarena import __version__, results
from pcgarena.clinic.findings import percent
from pcgarena.clinic.study import Model, Study
from pcgarena.errors import ArenaError
from pcgarena.inference import zoo
from pcgarena.models.card import Description
from pcgarena.reports.wording import counted, listed
from pcgarena.scoring.bootstrap import RESAMPLES
from pcgarena.tasks.task import Task, load_task, task_names


def card_of(model: Model) -> Description | None:
    """The published card of the model that a bundle was made from."""
    history, manifest = zoo.history(), model.bundle.manifest
    if manifest.model in zoo.bundles():
        with suppress(ArenaError):
            folder = results.place(zoo.folder().parent / "results", history.task, manifest.model)
            published = results.read_result(folder).model
            return published.card if published.fingerprint == manifest.model_fingerprint else None
    return None


def training_tasks(study: Study) -> list[Task]:
    """The benchmark's tasks whose recordings the models were trained on."""
    names = {model.bundle.manifest.task for model in study.models} & set(task_names())
    homes = {load_task(name).card.listing.home or name for name in names}
    return [load_task(name) for name in sorted(homes)]


def _trained_on(study: Study, tasks: list[Task]) -> str:
    own = {model.bundle.manifest.task for model in study.models} - set(task_names())
    titles = (task.card.credit.title if task.card.credit else task.name for task in tasks)
    return listed([*(title.replace("The ", "the ", 1) for title in titles), *sorted(own)])


def paragraph(study: Study, tasks: list[Task]) -> str:
    cohort, models = study.cohort, study.models
    folds = 0 if cohort.folds is None else cohort.folds.max() + 1
    score = "the highest probability of abnormality among their recordings"
    if cohort.takes_mean:
        score = "the mean probability of abnormality over a visit, in their highest-scoring visit"
    line = "a score above 0.5"
    if any(model.bundle.manifest.threshold is not None for model in models):
        line = "the threshold stored with each model"
    sentences = [
        f"We tested {counted(len(models), 'heart-sound classifier')} with pcgarena {__version__} "
        f"on {len(cohort.rows):,} recordings from {len(cohort.ill):,} patients, of whom "
        f"{cohort.ill.sum():,} had the disease (labelled {listed(cohort.diseases)}).",
        f"The models had been trained on {_trained_on(study, tasks)}, and were used unchanged.",
        f"A patient's score was {score}, and a patient was flagged at {line}.",
        "Models were ranked by the area under the ROC curve (AUC) over patients.",
        f"{counted(int((~study.heard.judged).sum()), 'recording')} had no detectable heartbeat, or "
        "too poor a sound to rule out a murmur; none was excluded.",
        f"We took 95% percentile intervals from {RESAMPLES:,} bootstrap resamples of patients, and "
        "exact (Clopper-Pearson) intervals where every resample agreed.",
    ]
    if len(models) > 1:
        sentences.append(
            "Models were compared on the same resamples, without correction for multiplicity."
        )
    if study.controls:
        sentences.append(
            f"As controls, we scored {counted(len(study.controls), 'variable')} alone, each by "
            "the better of its own values and its groups' cross-validated rates of disease."
        )
    if study.sensitivity:
        sentences.append(
            f"Thresholds for a sensitivity of {percent(study.sensitivity)} were scored by "
            f"{folds}-fold cross-validation over patients, and then chosen on all patients."
        )
    if study.prevalence:
        sentences.append(
            f"Predictive values follow Bayes' rule at a prevalence of {percent(study.prevalence)}."
        )
    if study.best.adapted:
        sentences.append(
            "To adapt a model, we fitted a ridge regression on its score and on the mean of its "
            f"last hidden features for each patient, with {folds}-fold cross-validation, and "
            "compared AUCs within folds."
        )
    if any(model.heard for model in models):
        sentences.append("Some of the recordings were among those that the models were trained on.")
    if cohort.copies:
        sentences.append("Patients who had a recording in common were counted as one.")
    if not cohort.has_patient_ids:
        sentences.append("A recording with no patient id was counted as a patient of its own.")
    if study.synthetic:
        sentences.append("Synthetic recordings were involved.")
    return " ".join(sentences)


def references(study: Study, tasks: list[Task]) -> list[str]:
    """The software, the corpora behind the models, and each paper with its models."""
    papers: dict[str, list[str]] = {}
    for model in study.models:
        if (card := card_of(model)) and card.citation:
            papers.setdefault(f"{card.citation} {card.link}".strip(), []).append(model.name)
    software = (
        "The pcgarena developers. pcgarena: a patient-grouped benchmark for heart-sound "
        f"classification. Software, version {__version__}."
    )
    return [
        software,
        *(
            f"{task.card.about.citation} {task.card.credit.link}"
            for task in tasks
            if task.card.credit
        ),
        *(f"{paper} Reimplemented as {listed(sorted(names))}." for paper, names in papers.items()),
    ]
