"""Show the user what summary.json would tell anyone who is sent it."""

from pcgarena.clinic.summary import FEWEST_PATIENTS, Summary
from pcgarena.reports.wording import counted, listed


def what_is_shared(summary: Summary) -> list[str]:
    """One line for each kind of thing in it. Every word that came from the table is shown."""
    lines = [
        f"The date, and the counts: {summary.patients:,} patients, {summary.with_disease:,} with "
        f"the disease, and {summary.recordings:,} recordings.",
        f"The scores of {counted(len(summary.models), 'model')}, with the hashes of their bundles.",
    ]
    for column, groups in next(iter(summary.models.values())).by.items():
        each = "; ".join(f"{name} ({group.patients:,})" for name, group in groups.items())
        lines.append(f"Scores by “{column}”, with the patients in each group: {each}.")
    if summary.controls:
        lines.append(f"The AUC of {listed([f'“{name}”' for name in summary.controls])} alone.")
    return lines


def how_to_share(summary: Summary) -> str:
    safe = (
        "It holds no id, file name or hash of a recording, and no group of fewer than "
        f"{FEWEST_PATIENTS} patients. --private COLUMN keeps a column out of it."
    )
    if summary.why_private:
        return f"{safe} The leaderboard would not take it, since {summary.why_private}."
    return f"{safe} Nothing has been sent. docs/your-patients.md says how to publish it."
