"""Synthetic heart sounds, saved as phones and browsers save them."""

import io

import av
import numpy as np
import soxr


def heartbeat(seed, seconds=4.0, rate=2000):
    """Two thumps a beat at a wandering pace, over a low rumble. The peak is 0.7."""
    rng, time = np.random.default_rng(seed), np.arange(int(seconds * rate)) / rate
    sound = 0.02 * np.convolve(rng.normal(size=len(time)), np.hanning(rate // 300), "same")
    for start in np.cumsum(rng.uniform(0.6, 0.9, int(seconds * 2))) - 0.5:
        for at, hertz in ((start, rng.uniform(40, 70)), (start + 0.3, rng.uniform(70, 110))):
            sound += np.exp(-(((time - at) / 0.02) ** 2)) * np.sin(2 * np.pi * hertz * (time - at))
    return (0.7 * sound / np.abs(sound).max()).astype(np.float32)


def recorded(samples, container, codec, rate=16_000, layout="mono", bit_rate=48_000, **options):
    """The bytes of a file that holds these 2 kHz samples. `options` are the container's."""
    packed = soxr.resample(samples, 2000, rate).reshape(1, -1)
    frame = av.AudioFrame.from_ndarray(packed, "flt", "mono" if samples.ndim == 1 else "stereo")
    frame.sample_rate, frame.pts = rate, 0
    with av.open(file := io.BytesIO(), "w", container, container_options=options) as out:
        stream = out.add_stream(codec, rate, layout=layout)
        stream.bit_rate = bit_rate
        out.mux(stream.encode(frame) + stream.encode(None))
    return file.getvalue()
