"""The leaderboard's tables and charts, and the one kind of chart that every page draws."""

from pathlib import Path

# The styles that a table or a chart needs as HTML.
STYLE = Path(__file__).with_name("style.css")
