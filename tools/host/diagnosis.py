"""Why a board hears nothing, from what it says of its input."""

import math

import numpy as np

from cyclotone.design.numbers import FULL_SCALE, FULL_SCALE_DBM0, Floats, Ints
from cyclotone.tools.host.connection import Host

Report = tuple[list[tuple[str, str]], list[str]]

# Below about this level, the receivers hear nothing with their default settings.
_FAINT_DBM0 = -40
_LOUD_ENOUGH_DBM0 = -20
_LOOK_SECONDS = 0.05
_CLIPPED_SHARE = 0.001
_AT_A_RAIL = 0.98
_PIN_SECONDS = 0.2
_WIRING = {
    "comparator": "check the comparator, or the converter's resistor from clock_out",
    "pdm": "check the microphone's power, its clock from clock_out, and its select pin",
    "i2s": "check the microphone's power, SCK, WS and SD, and that L/R is low",
    "loopback": "",
}


def _dbm0(samples: Ints) -> float:
    rms = max(float(samples.std()), 0.1)
    return 20 * math.log10(rms * math.sqrt(2) / FULL_SCALE) + FULL_SCALE_DBM0


def judge(samples: Ints, pin: Floats, rate: float, input: str) -> Report:
    """Facts about the receiver's input and the pin's level, and what is wrong with them."""
    looks = np.array_split(samples, max(1, int(len(samples) / rate / _LOOK_SECONDS)))
    loudest, duty = max(map(_dbm0, looks)), float(pin.mean())
    clipped = float(np.mean(np.abs(samples) >= FULL_SCALE - 1))
    facts = [
        ("level", f"{_dbm0(samples):.0f} dBm0, and {loudest:.0f} dBm0 at its loudest"),
        ("DC", f"{samples.mean() / FULL_SCALE:+.1%} of full scale, from {duty:+.1%} at the pin"),
        ("clipping", f"{clipped:.1%} of samples"),
    ]
    problems = []
    if input == "loopback":
        pass
    elif abs(duty) > _AT_A_RAIL:
        problems.append(f"data_in is stuck {'high' if duty > 0 else 'low'}; {_WIRING[input]}")
    elif np.ptp(samples) <= 1 or (input == "i2s" and np.ptp(pin) == 0):
        problems.append(f"the input never changes; play something, or {_WIRING[input]}")
    elif loudest < _FAINT_DBM0:
        more = min(42, 6 * math.ceil((_LOUD_ENOUGH_DBM0 - loudest) / 6))
        problems.append(
            f"the input is too faint; if a tone was playing, add up to {more} dB to --gain"
        )
    # A comparator's own output is a square wave, which is meant to reach full scale.
    squared = input == "comparator" and np.mean(np.abs(pin) > _AT_A_RAIL) > 0.7
    if clipped > _CLIPPED_SHARE and not squared:
        problems.append("the input clips; lower --gain, or the level at its source")
    return facts, problems


def examine(host: Host, seconds: float) -> Report:
    facts = [
        ("design", host.design),
        ("self-test", "passed" if host.passed else "failed"),
        ("input", f"{host.input}, at {host.sample_rate} Hz"),
    ]
    problems = [] if host.passed else ["the self-test failed; flash the board again"]
    if host.clock_error:
        facts.append(("clock", f"about {host.clock_error:+.0%} off"))
        if host.input != "serial":
            problems.append("every tone is as far off as the clock; the board needs a crystal")
    if host.input == "serial":
        facts.append(("pins", "not heard: use `host play`, or build with another --input"))
    elif not host.records:
        facts.append(("level", "unknown: this design is too old to say; flash it again"))
    else:
        samples = np.concatenate(list(host.record(seconds)))
        pin = host.pin_level(min(seconds, _PIN_SECONDS))
        more_facts, more_problems = judge(samples, pin, host.record_rate, host.input)
        facts, problems = facts + more_facts, problems + more_problems
    return facts, problems
