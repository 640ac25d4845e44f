"""The page that tells a visitor how to send a model."""

import pytest
from pages import page, source, text
from samples import save

from pcgarena import paths


@pytest.mark.parametrize("address", ["", "https://example.org/owner/pcgarena"])
def test_submit_links_to_the_repository_only_if_one_is_set(address, tmp_path, monkeypatch):
    site, shipped = save(tmp_path / "site.toml", f'repository = "{address}"'), paths.shipped
    monkeypatch.setattr(paths, "shipped", lambda *p: site if site.name in p else shipped(*p))
    app = page(view="submit")
    assert ('href="https://example.org/owner/pcgarena"' in source(app)) == bool(address)
    assert ('href="http' in source(app)) != ("does not name its repository" in text(app))
    assert ".venv/bin/activate pip install" in text(app)
