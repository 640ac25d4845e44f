"""Someone with an installed pcgarena, a folder and the manual."""

import json
import os
import re
import shlex
import subprocess
from pathlib import Path

import pytest
from manual import OPENING, blocks, commands

# The environment that the fixture made stands in for these.
_INSTALLS = re.compile(r"\bpip install\b|-m venv\b|/bin/activate\b")


class User:
    def __init__(self, folder, programs, cache):
        self.folder = folder
        # Nothing of the checkout, and none of the settings of the tests, may reach their commands.
        ours = ("PYTHON", "JAX_", "PJRT_", "PYTEST_XDIST", "PYTEST_CURRENT", "VIRTUAL_ENV")
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith(ours)} | {
            "PATH": f"{programs}{os.pathsep}{os.environ['PATH']}",
            "PCGARENA_CACHE": str(cache),
            "PCGARENA_OFFLINE": "1",
        }

    def run(self, command, status=0, where="the test"):
        """Run a line of the shell, and return its standard output."""
        done = subprocess.run(
            ["bash", "-o", "pipefail", "-c", command],
            cwd=self.folder,
            env=self.environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        if done.returncode != status or "Traceback (most recent call last)" in done.stderr:
            said = f"{done.stdout[-3000:]}\n{done.stderr[-3000:]}"
            pytest.fail(f"From {where}, status {done.returncode}:\n$ {command}\n{said}", False)
        return done.stdout

    def json(self, command):
        return json.loads(self.run(f"{command} --json"))

    def python(self, code, where="the test"):
        # A file, since code that starts processes or reads its own source needs one.
        self.save("script.py", code)
        return self.run("python script.py", where=f"{where}, in {self.folder / 'script.py'}")

    def save(self, name, text):
        file = Path(self.folder, name)
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text, "utf-8")

    def browse(self, *addresses, crawl=None):
        """Each address's `text` and its widgets' `offers`. `crawl` is "some" or "all" links."""
        script = Path(__file__).with_name("visitor.py")
        options = ["--crawl", crawl] if crawl else []
        pages = json.loads(
            self.run(shlex.join(["python", "-P", str(script), *options, *addresses]))
        )
        faults = [f"{at}: {fault}" for at, page in pages.items() for fault in page["faults"]]
        if faults:
            pytest.fail("\n".join(["The leaderboard has faults:", *faults[:30]]), False)
        return pages

    def follow(self, page, heading=OPENING, swap=None, *, only="", then=""):
        """Run the examples under a heading of the manual, and return all that they print.

        The `sh` blocks run first, a command at a time, and then the `python` blocks as one script.

        Args:
            swap: Text to replace in them, such as {"pcgarena eval": "pcgarena eval --folds 0"}.
            only: A pattern. Only the commands and the Python blocks that match it are run.
            then: More lines for the end of the script, such as assertions on its variables.
        """
        where, found = f"{page}, under '{heading}'", blocks(page, heading)
        shell = [c for each in found if each.language == "sh" for c in commands(each.text)]
        shell = [each for each in shell if re.search(only, each) and not _INSTALLS.search(each)]
        code = [b.text for b in found if b.language == "python" and re.search(only, b.text)]
        if not shell + code:
            pytest.fail(f"{where} shows nothing to run that matches '{only}'.", False)
        for old, new in (swap or {}).items():
            if not any(old in each for each in shell + code):
                pytest.fail(f"{where} no longer shows '{old}', which the test replaces.", False)
            shell, code = ([each.replace(old, new) for each in part] for part in (shell, code))
        printed = [self.run(each, where=where) for each in shell]
        if code or then:
            printed.append(self.python("\n".join([*code, then]), where))
        return "".join(printed)
