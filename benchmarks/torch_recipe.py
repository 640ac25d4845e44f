"""The template under the shared recipe, in PyTorch with librosa and SciPy, as one would write it.

`python torch_recipe.py DATA.npz JOBS FOLD...` needs no pcgarena. It prints the balanced accuracy,
to show that it learns.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from math import ceil, cos, pi

import librosa
import numpy as np
import torch
from scipy import fft, signal
from torch import nn

RATE, WINDOW, BATCH, STEPS = 2000, 8000, 64, 600
BANK = librosa.filters.mel(sr=RATE, n_fft=128, n_mels=16, fmin=20, fmax=900, htk=True, norm=None)


def features(x: np.ndarray) -> np.ndarray:
    """(windows, bands, frames)."""
    x = np.resize((x - x.mean()) / max(x.std(), 1e-8), max(len(x), WINDOW))
    starts = np.linspace(0, len(x) - WINDOW, ceil(len(x) / WINDOW)).astype(int)
    windows = np.array([x[at : at + WINDOW] for at in starts], np.float32)
    spectra = librosa.stft(windows, n_fft=128, win_length=100, hop_length=80, pad_mode="reflect")
    power = BANK @ np.abs(spectra[..., :100]) ** 2
    return np.log(power / (power.mean(axis=2, keepdims=True) + 1e-10) + 5e-4)


def augmented(x: np.ndarray, rng: np.random.Generator) -> np.ndarray | None:
    tempo, filters, noise = drawn = rng.random(3) < 0.2
    if tempo:
        before = RATE * 1.2 ** rng.uniform(-1, 1)
        played = librosa.resample(x, orig_sr=before, target_sr=RATE, res_type="soxr_lq")
        x = np.resize(played, len(x))
    if filters:
        band = rng.uniform([15, 300], [100, 999])
        x = signal.sosfiltfilt(signal.butter(1, band, "bandpass", fs=RATE, output="sos"), x)
    if noise:
        length = fft.next_fast_len(len(x), real=True)
        gains = fft.rfftfreq(length, 1 / RATE).clip(20) ** -rng.uniform(0, 1)
        hiss = fft.irfft(fft.rfft(rng.standard_normal(length)) * gains, length)[: len(x)]
        x = x + hiss * x.std() / hiss.std() * 10 ** (-rng.uniform(10, 35) / 20)
    return x if drawn.any() else None


def mask(batch: np.ndarray, rng: np.random.Generator) -> None:
    for at in np.flatnonzero(rng.random(len(batch)) < 0.3):
        level = batch[at].mean()
        for view in (batch[at], batch[at].T):
            size = rng.integers(round(0.15 * len(view)) + 1)
            start = rng.integers(len(view) - size + 1)
            view[start : start + size] = level


def run_fold(file: str, fold: int) -> list[tuple[int, int]]:
    """The truth and the decision for each tested recording."""
    torch.set_num_threads(1)
    torch.manual_seed(fold)
    data, rng = dict(np.load(file)), np.random.default_rng(fold)
    whole = np.split(data["samples"], data["ends"][:-1])
    sounds = [librosa.resample(x, orig_sr=int(data["rate"]), target_sr=RATE) for x in whole]
    clean, labels = list(map(features, sounds)), data["labels"]
    train, test = np.flatnonzero(data["folds"] != fold), np.flatnonzero(data["folds"] == fold)
    targets = torch.tensor(np.repeat(labels[train], [len(clean[at]) for at in train]))
    counts = targets.bincount()
    loss = nn.CrossEntropyLoss(weight=len(targets) / len(counts) / counts)
    network = nn.Sequential(
        *(nn.Conv1d(16, 16, 5), nn.MaxPool1d(2), nn.ReLU(), nn.Conv1d(16, 16, 5), nn.ReLU()),
        *(nn.AdaptiveAvgPool1d(1), nn.Flatten(), nn.Linear(16, len(counts))),
    )
    per_epoch = ceil(len(targets) / BATCH)
    epochs = max(6, ceil(STEPS / per_epoch))
    optimizer = torch.optim.AdamW(network.parameters(), 0.003, weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.LambdaLR(
        optimizer, lambda n: min(1, (n + 1) / 51) * (1 + cos(pi * n / epochs / per_epoch)) / 2
    )
    for _ in range(epochs):
        changed = ((at, augmented(sounds[at], rng)) for at in train)
        inputs = np.concatenate([clean[at] if x is None else features(x) for at, x in changed])
        for chosen in np.resize(rng.permutation(len(targets)), (per_epoch, BATCH)):
            mask(batch := inputs[chosen], rng)
            optimizer.zero_grad()
            loss(network(torch.from_numpy(batch)), targets[chosen]).backward()
            optimizer.step()
            schedule.step()
    with torch.no_grad():
        answers = [network(torch.from_numpy(clean[at])).softmax(1).mean(0) for at in test]
    return [(labels[at], int(p.argmax())) for at, p in zip(test, answers, strict=True)]


if __name__ == "__main__":
    features(np.ones(WINDOW, np.float32))  # So that librosa loads its parts once, before the forks.
    if not sys.argv[1:]:
        sys.exit()
    with ProcessPoolExecutor(int(sys.argv[2])) as pool:
        folds = pool.map(partial(run_fold, sys.argv[1]), map(int, sys.argv[3:]))
        truth, decided = np.concatenate(list(folds)).T
    print(f"{np.mean([(decided[truth == c] == c).mean() for c in set(truth)]):.3f}")
