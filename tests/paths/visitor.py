"""Open addresses of the installed leaderboard, and print what each shows as JSON.

The user's own Python runs this, so it imports nothing of the tests.
"""

import argparse
import html
import json
import re
import sys
from collections import deque
from urllib.parse import parse_qsl, urlencode

import streamlit as st
from streamlit.testing.v1 import AppTest

from pcgarena import paths

# A short crawl opens every value of these, but only one model or task for each.
KINDS = ("view", "part", "page", "paper")
# A long one opens every link, and every choice of these too.
WIDE = (*KINDS, "task")
LEFT_BLANK = re.compile(r"\b(nan|NaN|inf)\b|(?<![.:] )\bNone\b(?! of| stated)")
NOT_FOUND = re.compile("There is no|has no|cannot (include|be compared)")
offered = []


def watch(name):
    """Note what a kind of widget offers. A widget's key is its key in the address."""
    widget = getattr(st, name)

    def watched(label, options, *arguments, **settings):
        offered.extend((settings.get("key"), each) for each in options)
        return widget(label, options, *arguments, **settings)

    setattr(st, name, watched)


def visit(address):
    """The page's text, its faults, and the addresses that its links and its widgets lead to."""
    offered.clear()
    app = AppTest.from_file(paths.shipped("leaderboard", "app.py"), default_timeout=600)
    app.query_params.update(asked := dict(parse_qsl(address[1:])))
    app.run()
    markup = " ".join(each.proto.body for each in app.get("html"))
    markup = re.sub(r"(?s)<(style|script).*?</\1>", "", markup)
    markdown = " ".join(each.value for each in app.markdown)
    text = " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())
    faults = [" ".join([each.message, *each.stack_trace[-2:]]) for each in app.exception]
    faults += [each.value for each in app.error]
    faults += [each.value for each in app.warning if NOT_FOUND.search(each.value)]
    faults += [each.label for each in app.get("expandable") if "could not be read" in each.label]
    if "page" not in asked and asked.get("part") != "Code":
        faults += [text[max(0, m.start() - 60) : m.end() + 30] for m in LEFT_BLANK.finditer(text)]
    if len(text := f"{text} {markdown}") < 200:
        faults.append(f"It shows only: {text}")
    links = re.findall(r'href="(\?[^"#]*)', markup) + re.findall(r"\]\((\?[^)#]*)", markdown)
    choices = [
        {"view": value} if key in ("view", "subview") else asked | {key: value}
        for key, value in offered
        if key in (*WIDE, "subview")
    ]
    page = {"text": text, "faults": faults, "offers": [(key, str(each)) for key, each in offered]}
    return page, list(map(html.unescape, links)), [f"?{urlencode(each)}" for each in choices]


def kind(address, keys):
    return frozenset((k, v if k in keys else "") for k, v in parse_qsl(address[1:]))


def browse(addresses, crawl):
    pages, queue, seen = {}, deque(addresses), set()
    while queue:
        address = queue.popleft()
        pages[address], links, choices = visit(address)
        for lead in [*links, *choices] if crawl else ():
            keys = KINDS if crawl == "some" else WIDE
            if crawl == "all" and lead in links:
                keys = dict(parse_qsl(lead[1:]))
            if kind(lead, keys) not in seen:
                seen.add(kind(lead, keys))
                queue.append(lead)
    return pages


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("addresses", nargs="+")
    parser.add_argument("--crawl", choices=("some", "all"))
    given = parser.parse_args()
    for name in ("selectbox", "segmented_control", "pills"):
        watch(name)
    # As `pcgarena leaderboard` starts it.
    sys.argv[1:] = ["--local=offer"]
    print(json.dumps(browse(given.addresses, given.crawl)))
