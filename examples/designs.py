"""Five detectors, each from what it has to hear.

python examples/designs.py
"""

import numpy as np

from cyclotone.design import ToneDetectorSpec
from cyclotone.sim import design_detector, simulate

WANTED = {
    "Repeater tone burst": (1750, 25, 75, {}),
    "Fax calling tone": (1100, 38, 120, {"response": 0.1}),
    "Fax answer tone": (2100, 15, 60, {"snr": 0}),
    "Call progress": (425, 15, 60, {"band": (100, 3400), "sample_rate": 8000}),
    "Ultrasonic beacon": (40_000, 200, 1000, {"sample_rate": 500_000, "clock": 12e6}),
}


def verdict(spec: ToneDetectorSpec, *freqs: float) -> str:
    time = np.arange(round(spec.sample_rate / 5)) / spec.sample_rate
    changes = {len(simulate(spec).feed(5000 * np.sin(2 * np.pi * f * time)).values) for f in freqs}
    return "heard" if changes == {1} else "unheard" if changes == {0} else "uncertain"


for name, (freq, accept, reject, limits) in WANTED.items():
    spec = design_detector(freq, accept, reject, **limits)
    print(
        f"{name}: order {spec.detector.order}, {spec.detector.cycles} cycles; "
        f"{verdict(spec, freq - accept, freq, freq + accept)} in the accept band, "
        f"{verdict(spec, freq - reject, freq + reject)} at the reject limit"
    )
