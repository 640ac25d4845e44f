"""PCGARENA_OFFLINE against a stand-in for the Hugging Face hub."""

import os
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from samples import overriding

ASKS = "import huggingface_hub; huggingface_hub.hf_hub_download('owner/encoder', 'config.json')"


@pytest.mark.parametrize(("offline", "options"), [("", []), ("1", []), ("1", ["--debug"])])
def test_offline_keeps_a_model_from_the_hub(write_model, tmp_path, offline, options):
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_HEAD(self):
            asked.append(self.path)
            self.send_error(404)

    kept = {name: value for name, value in os.environ.items() if not name.startswith("HF_")}
    model = write_model(overriding(fit=ASKS))
    with HTTPServer(("127.0.0.1", 0), Handler) as hub:
        threading.Thread(target=hub.serve_forever, args=(0.01,), daemon=True).start()
        settings = {
            "HF_ENDPOINT": f"http://127.0.0.1:{hub.server_port}",
            "HF_HOME": str(tmp_path / "hub"),
            "HF_HUB_DISABLE_TELEMETRY": "1",
            "no_proxy": "127.0.0.1",
            "PCGARENA_OFFLINE": offline,
        }
        command = [sys.executable, "-m", "pcgarena", "eval", "--task", "demo", "--folds", "0"]
        done = subprocess.run([*command, model, *options], env=kept | settings, capture_output=True)
        hub.shutdown()
    assert b"EntryNotFoundError" in done.stderr and bool(asked) != bool(offline)
