"""Run a view of the leaderboard without a browser, and read what it shows."""

import html
import re
import sys
from unittest.mock import patch

from streamlit.testing.v1 import AppTest

from pcgarena import paths


def page(*arguments, **address):
    app = AppTest.from_file(paths.shipped("leaderboard", "app.py"), default_timeout=60)
    app.query_params.update(address)
    with patch.object(sys, "argv", ["app.py", *arguments]):
        assert not app.run().exception
    return app


def source(app):
    return "".join(each.proto.body for each in app.get("html") if "<style" not in each.proto.body)


def charts(app):
    return source(app).count('class="chart"') + len(app.get("vega_lite_chart"))


def text(app):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", source(app))).split())
