"""Say what was sent between two commits, and refuse what a pull request may not do.

It reads the commits through git, so it runs none of the pull request's code. The workflow takes
this one file from the base branch, so it imports nothing of pcgarena: a test keeps its limits equal
to those of `pcgarena check`.
"""

import argparse
import json
import re
import subprocess
import sys
from collections.abc import Iterator

MARKS = "leaderboard/verified.json"
ZOO, CLINICS = "leaderboard/zoo", "leaderboard/clinics"
CLINIC_FILES = ("clinic.toml", "summary.json")
CONTROLS = ("majority", "source", "duration")
MAX_FILE_BYTES = 25 * 2**20
NAME = r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}"
CLINIC_NAME = r"\w[\w.-]{0,63}"
# The pages that hold tables made from the results.
PAGES = r"README\.md|docs/[^/]+\.md"


def git(*arguments: str) -> str:
    done = subprocess.run(["git", *arguments], check=True, capture_output=True)
    return done.stdout.decode(errors="replace")


def changed_files(base: str, head: str) -> list[str]:
    return git("diff", "--name-only", "--no-renames", "-z", f"{base}...{head}").split("\0")[:-1]


def tree(commit: str) -> dict[str, tuple[str, str]]:
    """Each file's mode and size."""
    lines = (line.split("\t", 1) for line in git("ls-tree", "-rlz", commit).split("\0")[:-1])
    return {path: (facts.split()[0], facts.split()[3]) for facts, path in lines}


def submissions(files: list[str]) -> list[str]:
    return sorted({m[1] for file in files if (m := re.match(r"submissions/([^/]+)/", file))})


def clinics(files: list[str]) -> list[str]:
    return sorted({m[1] for file in files if (m := re.match(f"{CLINICS}/([^/]+)/", file))})


def runnable(files: list[str], commit: str) -> list[str]:
    """The submissions among these files that a commit still has."""
    present = tree(commit)
    names = (name for name in submissions(files) if re.fullmatch(NAME, name))
    return [name for name in names if f"submissions/{name}/model.toml" in present]


def _prose(commit: str, page: str) -> str:
    text = git("show", f"{commit}:{page}")
    return re.sub(r"(?s)(<!-- generated[^>]*-->).*?(<!-- end -->)", r"\1\2", text)


def _log(commits: str, folder: str, form: str) -> list[str]:
    log = git("log", "--no-merges", f"--format={form}", commits, "--", folder)
    return log.splitlines()


def _senders(commit: str) -> list[str]:
    """The GitHub accounts that opened the pull request which brought a commit to main."""
    query = ["gh", "api", f"repos/{{owner}}/{{repo}}/commits/{commit}/pulls"]
    try:
        answer = subprocess.run(query, check=True, stdout=subprocess.PIPE).stdout
    except (OSError, subprocess.CalledProcessError):
        sys.exit("GitHub could not be asked who owns this folder. Run the job again.")
    return [pull["user"]["login"].lower() for pull in json.loads(answer) if pull["merged_at"]]


def _is_owner(base: str, head: str, folder: str, account: str | None) -> bool:
    """Whether a change comes from the addresses, or the account, that made a folder."""
    signed = "\n".join(_log(base, folder, "<%aE>%n%(trailers:key=Co-authored-by)")).lower()
    known = set(re.findall("<([^<>]+)>", signed))
    authors = {address.lower() for address in _log(f"{base}..{head}", folder, "%aE")}
    if authors and authors <= known:
        return True
    # A squash merge signs with the account's own address, which its owner's git may not use.
    if not account:
        return False
    private = rf"(\d+\+)?{re.escape(account.lower())}@users\.noreply\.github\.com"
    if any(re.fullmatch(private, address) for address in known):
        return True
    return any(account.lower() in _senders(commit) for commit in _log(base, folder, "%H"))


def _file_objections(base: str, head: str, sent: str, own: str, deletable: str) -> Iterator[str]:
    """`own` matches the files that may be written, and `deletable` others that may be deleted."""
    fork = git("merge-base", base, head).strip()
    before, after = tree(fork), tree(head)
    for file in changed_files(base, head):
        # `objections` speaks of the marks and the zoo.
        if file == MARKS or file.startswith(f"{ZOO}/"):
            continue
        if file not in after and re.match(deletable, file):
            continue
        mode, size = after.get(file, ("100644", "0"))
        if re.fullmatch(PAGES, file) and file in before and file in after:
            if _prose(fork, file) != _prose(head, file):
                yield f"{sent} may change only the generated tables of {file}."
        elif not re.fullmatch(own, file):
            yield f"{sent} may not change {file!r}."
        elif not mode.startswith("100"):
            yield f"{file!r} is a link or a submodule, not a file."
        elif int(size) > MAX_FILE_BYTES:
            yield f"{file!r} is over {MAX_FILE_BYTES >> 20} MiB."


def _submission_objections(base: str, head: str, name: str, account: str | None) -> Iterator[str]:
    if not re.fullmatch(NAME, name):
        yield f"{name!r} cannot name a model. Use up to 64 of a-z, A-Z, 0-9, '-' and '_'."
        return
    before, folder = tree(base), f"submissions/{name}"
    others = {path.split("/")[1] for path in before if re.match("(baselines|submissions)/", path)}
    if f"{folder}/model.toml" in before:
        if not _is_owner(base, head, folder, account):
            yield f"{folder} is someone else's. Build on it under a name of your own."
    elif name.lower() in (*CONTROLS, *map(str.lower, others)):
        yield f"The name {name!r} is taken."
    results = f"leaderboard/results/[^/]+/{name}/"
    own = rf"{folder}/.+|{results}(seed-[12]/)?(result\.json|predictions\.csv)"
    yield from _file_objections(base, head, "A submission", own, results)


def _clinic_objections(base: str, head: str, name: str, account: str | None) -> Iterator[str]:
    if not re.fullmatch(CLINIC_NAME, name):
        yield f"{name!r} cannot name a report. Use up to 64 letters, digits, '.', '-' or '_'."
        return
    folder, others = f"{CLINICS}/{name}", clinics(list(tree(base)))
    if name in others:
        if not _is_owner(base, head, folder, account):
            yield f"{folder} is someone else's. Send your report under a name of your own."
    elif name.lower() in map(str.lower, others):
        yield f"The name {name!r} is taken."
    files = [f"{folder}/{each}" for each in CLINIC_FILES]
    if len(set(files) & set(tree(head))) == 1:
        yield f"{folder} needs both {' and '.join(CLINIC_FILES)}."
    own = "|".join(map(re.escape, files))
    yield from _file_objections(base, head, "A clinic's report", own, own)


def objections(base: str, head: str, account: str | None = None) -> Iterator[str]:
    """`account` is the GitHub account that opened the pull request."""
    files, after = changed_files(base, head), tree(head)
    names, reports = submissions(files), clinics(files)
    if MARKS in files:
        yield f"Only the publishing workflow may change {MARKS}."
    # A changed model's bundle is out of date, so its author may delete that.
    withdrawn = {f"{ZOO}/{name}.pcgb" for name in names} - set(after)
    if zoo := [file for file in files if file.startswith(f"{ZOO}/") and file not in withdrawn]:
        yield f"Only the publishing workflow may change the zoo. Leave out {zoo}."
    if len(names + reports) > 1:
        yield f"Send one submission or one clinic's report per pull request, not {names + reports}."
    elif names:
        yield from _submission_objections(base, head, names[0], account)
    elif reports:
        yield from _clinic_objections(base, head, reports[0], account)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("base")
    parser.add_argument("head")
    parser.add_argument("--account", help="the GitHub account that opened the pull request")
    given = parser.parse_args()
    if found := list(objections(given.base, given.head, given.account)):
        print(*found, sep="\n", file=sys.stderr)
        return 1
    files = changed_files(given.base, given.head)
    print(f"models={json.dumps(runnable(files, given.head))}")
    for name in set(clinics(files)) & set(clinics(list(tree(given.head)))):
        print(f"clinic={name}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
