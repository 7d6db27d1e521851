"""Samples that meet the goal after the device, judged by SciPy."""

import numpy as np
import pytest
from scipy.linalg import expm

import ffsym


def test_eight_bits_behind_a_filter_still_make_a_swap(coupled):
    """The filter is a third variable of the integration, with the time constant 1/2π·cutoff."""
    model = coupled(20, "target.b = 'a'")
    device = ffsym.Device(sample_rate=4, granularity=8, bits=8, full_scale=0.45, response=ffsym.LowPass(0.3))
    written = model.design().sample(device)
    samples, rate = written.controls["g"], 2 * np.pi * 0.3
    assert len(samples) % 8 == 0
    assert samples / (0.9 / 254) == pytest.approx(np.round(samples / (0.9 / 254)), abs=1e-9)
    total, filtered, width = np.eye(4), 0.0, 0.25 / 8
    for sample in np.repeat(np.append(samples, [0] * 40), 8):
        nodes = sample + (filtered - sample) * np.exp(-rate * width * (0.5 + np.array([-1, 1]) / np.sqrt(12)))
        links = [g * np.array([[0, 1], [1, 0]]) for g in nodes]
        first, second = (-1j * width * np.block([[np.eye(2) + g, g], [-g, -np.eye(2) - g]]) for g in links)
        total = expm((first + second) / 2 + (second @ first - first @ second) * np.sqrt(3) / 12) @ total
        filtered = sample + (filtered - sample) * np.exp(-rate * width)
    miss = np.linalg.norm(total[1, 1:])
    assert miss < 2e-4  # one sample that is off by a level gives 9e-4
    assert written.parameters["device.amplitude"] == pytest.approx(miss, abs=1e-6)


def test_a_device_that_is_too_coarse_is_warned_of(coupled):
    device = ffsym.Device(sample_rate=2, bits=2, full_scale=2)
    with pytest.warns(ffsym.ValidityWarning, match="still misses its outcome by an amplitude of"):
        coupled(20, "target.b = 'a'").design().sample(device)
