"""A frozen pretrained encoder under a logistic head. The weights are downloaded on first use."""

from functools import cache
from typing import Any

import numpy as np
import soxr
import torch
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from transformers import WhisperFeatureExtractor, WhisperModel, logging

# A name on the Hugging Face hub, or the path of a folder.
WEIGHTS = "openai/whisper-tiny"
# Its commit there, so that a later upload cannot change the results. A folder ignores it.
REVISION = "169d4a4341b33bc18d8881c4b69c2e104e1cc0af"
RATE, SECONDS = 16_000, 5


@cache
def load() -> tuple[Any, Any]:
    logging.disable_progress_bar()
    encoder = WhisperModel.from_pretrained(WEIGHTS, revision=REVISION).encoder.eval()
    # Whisper pads every input to 30 s. Keep only the positions that a window fills: 50 a second.
    encoder.config.max_source_positions = positions = 50 * SECONDS
    kept = encoder.embed_positions.weight[:positions]
    encoder.embed_positions = torch.nn.Embedding.from_pretrained(kept)
    mel = WhisperFeatureExtractor.from_pretrained(WEIGHTS, revision=REVISION, chunk_length=SECONDS)
    return mel, encoder


def features(waveform: np.ndarray, rate: int) -> np.ndarray:
    """(windows, features). pcgarena caches them, so each recording is encoded only once."""
    extractor, encoder = load()
    sound = soxr.resample(waveform / max(np.abs(waveform).max(), 1e-8), rate, RATE)
    # The sound repeats to fill its last window.
    windows = np.resize(sound, (max(1, round(len(sound) / RATE / SECONDS)), SECONDS * RATE))
    mel = extractor(list(windows), sampling_rate=RATE, return_tensors="pt").input_features
    with torch.inference_mode():
        return encoder(mel).last_hidden_state.mean(dim=1).numpy()


def estimator(classes: int, *, seed: int, cost: float) -> Pipeline:
    head = LogisticRegression(C=cost, max_iter=1000, random_state=seed)
    return make_pipeline(StandardScaler(), head)
