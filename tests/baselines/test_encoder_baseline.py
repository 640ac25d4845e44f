"""What can be checked of `encoder` without PyTorch."""

from pcgarena.models import fingerprint
from pcgarena.models.catalogue import load_model
from pcgarena.models.scaffold import TEMPLATES
from pcgarena.storage import digest


def test_the_template_that_it_runs_is_the_one_behind_its_results():
    assert digest(fingerprint.contents(TEMPLATES / "encoder")) == "b472a73ee7e2b055", (
        "baselines/encoder runs this template, which its fingerprint does not cover. "
        "Copy the former code into that folder, or publish its results again."
    )


def test_its_card_loads_and_declares_what_the_template_does():
    card, template = (
        load_model("encoder").card,
        (TEMPLATES / "encoder/model.toml").read_text("utf-8"),
    )
    assert card.pretraining and all(f'"{each}"' in template for each in card.requirements)
