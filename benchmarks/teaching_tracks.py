"""Which Michigan tracks the five-class set's clips were cut from. It needs both corpora.

The clips were filtered after they were cut, so the search of `task audit` finds few of them. The
correlation of their slopes is 0.75 or more with the track that they came from, and far lower with
the others.
"""

from collections import Counter

import numpy as np
from scipy import fft

from pcgarena.data import MICHIGAN, YASEEN, store

RATE, SIZE, LEAST = 2000, 2**18, 0.7

if __name__ == "__main__":
    tracks = {name: np.diff(track.at(RATE)) for name, track in store.recordings(MICHIGAN)}
    spectra = np.stack([fft.rfft(track, SIZE) for track in tracks.values()])
    energies = [np.cumsum(np.r_[0, track.astype(float) ** 2]) for track in tracks.values()]
    normal = {entry.record for entry in YASEEN.entries if entry.label == "N"}
    origins = Counter[str]()
    for _, recording in store.recordings(YASEEN, only=normal):
        clip = np.diff(recording.at(RATE))
        products = fft.irfft(spectra * fft.rfft(clip / np.linalg.norm(clip), SIZE).conj(), SIZE)
        norms = [np.sqrt(each[len(clip) :] - each[: -len(clip)] + 1e-6) for each in energies]
        best = [
            np.abs(p[: len(norm)] / norm).max() for p, norm in zip(products, norms, strict=True)
        ]
        origins[list(tracks)[np.argmax(best)] if max(best) > LEAST else "none"] += 1
    for name, clips in sorted(origins.items()):
        print(f"{name}: {clips} normal clips")
