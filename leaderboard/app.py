"""The leaderboard's entry point, for `pcgarena leaderboard` and for Streamlit Community Cloud."""

import sys
from pathlib import Path

# Community Cloud installs requirements.txt alone, and runs the package from the checkout.
CHECKOUT = Path(__file__).resolve().parents[1]
if (CHECKOUT / "pcgarena").is_dir() and str(CHECKOUT) not in sys.path:
    sys.path.insert(0, str(CHECKOUT))

from pcgarena.web.app import main  # noqa: E402

main(sys.argv[1:])
