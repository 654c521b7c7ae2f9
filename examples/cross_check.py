"""Play the start of a 1000 Hz recording to the gateware and to the model, and compare each clock.

python examples/cross_check.py tone.wav [waves.vcd]
"""

import sys

import soundfile

from cyclotone.design import ToneDetectorSpec
from cyclotone.sim import cross_check

samples, rate = soundfile.read(sys.argv[1], dtype="int16", always_2d=True)
samples = samples[: rate // 10, 0]
vcd = sys.argv[2] if len(sys.argv) > 2 else None

events = cross_check(ToneDetectorSpec(1000, sample_rate=rate), samples, vcd=vcd)
print(f"Gateware and model agree in every clock of {len(samples)} samples.")
print("Both heard the tone." if events else "Neither heard the tone.")
