"""The station at its pins."""

from dataclasses import replace

import numpy as np
import pytest
from amaranth import Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from cyclotone.boards import designs
from cyclotone.boards.audio import I2sInput, PdmInput
from cyclotone.boards.station import Station
from cyclotone.design import DtmfGeneratorSpec, DtmfReceiverSpec, ToneDetectorSpec, link
from cyclotone.design.link import Status, ToBoard, ToHost
from cyclotone.sim import design_detector
from cyclotone.sim.gateware.compiled import CompiledPins
from cyclotone.sim.line import signals
from cyclotone.tools.host.virtual import VirtualBoard

DTMF = designs.dtmf(DtmfReceiverSpec(), DtmfGeneratorSpec(tone=0.04))
NINE = signals.sine(852, 0, 0.05, 48_000) / 2 + signals.sine(1477, 0, 0.05, 48_000) / 2


def play(pins, data_in):
    rows = np.zeros((len(data_in), len(pins.inputs)), np.int64)
    rows[:, pins.inputs.index("data_in")] = data_in
    if "rx" in pins.inputs:
        rows[:, pins.inputs.index("rx")] = 1
    return dict(zip(pins.outputs, pins.run(rows).T, strict=True))


def edges(clock, rising):
    """The clock cycles at whose start a pin rises, or falls."""
    return np.flatnonzero(np.diff(clock) == (1 if rising else -1)) + 1


def driven(count, clock, starts, ends, bits):
    """A pin as each of the FPGA's clock edges finds it: `bits` between those times, else noise."""
    time = (np.arange(count) + 1) / clock
    index = np.clip(np.searchsorted(starts, time, "right") - 1, 0, len(bits) - 1)
    valid = (starts[index] <= time) & (time <= ends[index])
    return np.where(valid, bits[index], np.random.default_rng(0).integers(0, 2, count))


def modulated(audio):
    """A sigma-delta modulator of order 2, as in a microphone."""
    first = second = 0.0
    bits = np.zeros(len(audio), np.int64)
    for n, sample in enumerate(audio / 32768):
        bits[n] = second >= 0
        first += sample - (2 * bits[n] - 1)
        second += first - (2 * bits[n] - 1)
    return bits


def at_times(times, level):
    """`level` is a function of time, or else how loud the key is."""
    if callable(level):
        return level(times)
    return level * np.interp(times, np.arange(len(NINE)) / 48_000, NINE)


def pdm_microphone(out, clock, level):
    """The least that a CS4207 asks of one: valid 40 ns before the rising edge and 5 ns after."""
    rises = edges(out["clock_out"], True) / clock
    assert 1e6 <= 1 / np.diff(rises).mean() <= 3.25e6 and abs(out["clock_out"].mean() - 0.5) < 0.05
    bits = modulated(at_times(rises, level))
    return driven(len(out["clock_out"]), clock, rises - 40e-9, rises + 5e-9, bits), bits


def i2s_microphone(out, clock, level):
    """An INMP441: 24 bits of 64, the first one clock after word select falls, then not driven."""
    falls, frames = edges(out["clock_out"], False), edges(out["word_select"], False)
    assert 312e-9 <= np.diff(falls).min() / clock <= 2e-6
    assert set(np.diff(np.searchsorted(falls, frames))) == {64} and set(frames) <= set(falls)
    assert set(np.diff(np.searchsorted(edges(out["master_clock"], True), frames))) == {256}
    frames = frames[:-1]
    words = np.rint(256 * at_times(frames / clock, level)).astype(np.int64)
    slots = (np.searchsorted(falls, frames)[:, None] + np.arange(1, 25)).ravel()
    bits = (words[:, None] >> np.arange(23, -1, -1) & 1).ravel()
    starts, ends = falls[slots] / clock + 110e-9, falls[slots + 1] / clock
    return driven(len(out["clock_out"]), clock, starts, ends, bits), words >> 8


def sph0645(out, clock, level):
    """The same, but each bit is gone as soon as the rising edge has come."""
    pin, words = i2s_microphone(out, clock, level)
    gone = np.append(out["clock_out"][:-1], 0) == 1
    return np.where(gone, np.random.default_rng(1).integers(0, 2, len(pin)), pin), words


def comparator(out, clock, level):
    """It changes whenever it likes, and for 20 ns around each change it may read as anything."""
    times = np.arange(0, len(out["clock_out"]) / clock, 1 / 1.013e6)
    bits = modulated(at_times(times, level))
    return driven(len(out["clock_out"]), clock, times + 20e-9, times + 1 / 1.013e6, bits), bits


@pytest.mark.parametrize("clock", [12e6, 25e6, 27e6])
def test_microphones_are_read_exactly(clock):
    quiet = np.zeros(40_000)
    out = play(CompiledPins(PdmInput(clock)), quiet)
    pin, bits = pdm_microphone(out, clock, 0.5)
    assert np.array_equal(
        play(CompiledPins(PdmInput(clock)), pin)["bit"][edges(out["clock_out"], True)[:-1] + 2],
        bits[:-1],
    )

    out = play(CompiledPins(I2sInput(clock)), quiet)
    pin, words = i2s_microphone(out, clock, 1)
    bit = play(CompiledPins(I2sInput(clock)), pin)["bit"]
    starts = edges(out["word_select"], False)
    frame = starts[1] - starts[0]
    means = [bit[start + 17 * frame // 64 + 3 :][:frame].mean() for start in starts[:-2]]
    assert 65536 * (np.array(means) - 0.5) == pytest.approx(words[:-1], abs=260)


@pytest.mark.parametrize(
    "input, gain, part, level",
    [
        ("pdm", 18, pdm_microphone, 0.01),
        ("i2s", 0, i2s_microphone, 0.1),
        ("comparator", 0, comparator, 0.2),
    ],
)
def test_a_key_is_heard_at_the_pins(input, gain, part, level):
    station = Station(DTMF, 12e6, input, gain)
    pins = CompiledPins(station)
    # The pins' clocks repeat every 1536 cycles, so a second stretch has the first one's timing.
    idle = np.arange(400 * 1536) % 2
    pins.run([[0, 1, 0]], hold=station.test_clocks + 3000)
    out = play(pins, idle)
    assert out["leds"][-1] & 3 == 1
    assert play(pins, np.tile(part(out, 12e6, level)[0], 2))["leds"][-1] == (16 + 9) << 2 | 3


def test_the_self_test_waits_for_a_band_filter_and_a_timer():
    spec = design_detector(3100, 200, 600, beside=10, min_duration=0.04, sample_rate=20_000)
    station = Station(designs.tone(spec), 12e6, "comparator")
    pins = CompiledPins(station)
    pins.run([[0, 1, 0]], hold=station.test_clocks + 3000)
    assert play(pins, np.zeros(10))["leds"][-1] & 1


# Each input, with its gain, its worst offset and a quiet level, both as shares of full scale.
# An iCE40 pin switches anywhere from 0.8 to 2.0 V, of 3.3.
WORST = [
    ("i2s", 24, sph0645, -0.07, 0.002),
    ("pdm", 24, pdm_microphone, 0.07, 0.002),
    ("comparator", 12, comparator, 2 * 0.8 / 3.3 - 1, 0.01),
    ("comparator", 18, comparator, 2 * 2.0 / 3.3 - 1, 0.01),
]
TONE = designs.tone(ToneDetectorSpec(1000, sample_rate=8000))
STRETCH = 250 * 1536  # clocks: 32 ms, in which the pins' clocks and these tones all repeat


@pytest.mark.parametrize("input, gain, part, offset, level", WORST)
@pytest.mark.parametrize(
    "design, freqs, word",
    [(TONE, [1000], 1), (DTMF, [843.75, 1468.75], 16 + 9)],
    ids=["tone", "key"],
)
def test_quiet_signals_are_heard_with_the_worst_offset(
    input, gain, part, offset, level, design, freqs, word
):
    station = Station(design, 12e6, input, gain)
    pins = CompiledPins(station)
    pins.run([[0, 1, 0]], hold=station.test_clocks + 3000)
    out = play(pins, np.zeros(STRETCH + 2 * 1536))

    def sound(size):
        def at(times):
            return 32768 * (offset + size * sum(np.sin(2 * np.pi * f * times) for f in freqs))

        return part(out, 12e6, at)[0][1536:-1536]

    assert play(pins, np.tile(sound(0), 4))["leds"][-1] & 3 == 1
    assert play(pins, np.tile(sound(level), 3))["leds"][-1] == word << 2 | 3


class Converter(wiring.Component):
    """10 kilohms each from the signal and from clock_out, into 1 nF, at a pin with this threshold.

    The coupling capacitor has charged to the threshold, so no DC flows from the signal.
    """

    microvolts: In(signed(24))
    leds: Out(2)

    def __init__(self, station, threshold):
        self._station, self._threshold = station, round(threshold * 1e6)
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        m.submodules.station = station = self._station
        above = Signal(signed(32))  # the threshold, in microvolts, times the 120 clocks of RC
        feedback = Mux(station.clock_out, 3_300_000, 0) - self._threshold
        m.d.sync += above.eq(above + self.microvolts + feedback - above // 60)
        m.d.comb += [station.data_in.eq(above > 0), self.leds.eq(station.leds)]
        return m


@pytest.mark.parametrize("threshold", [0.8, 2.0])
def test_the_feedback_pin_makes_a_converter_at_either_end_of_its_threshold(threshold):
    station = Station(TONE, 12e6, "comparator")
    pins = CompiledPins(Converter(station, threshold))
    assert pins.run([[0, 0]], hold=station.test_clocks + 1_500_000)[0, 0] == 1
    wave = 50_000 * np.sin(2 * np.pi * np.arange(6000) / 100)
    assert pins.run([[0, round(sample)] for sample in wave], hold=120)[-1, 0] == 3


def test_the_self_test_passes_at_the_highest_gain_and_on_every_clock():
    for clock, gain in ((25e6, 42), (27e6, 0)):
        station = Station(DTMF, clock, "i2s", gain)
        pins = CompiledPins(station)
        pins.run([[0, 1, 0]], hold=station.test_clocks + 5000)
        assert play(pins, np.zeros(10))["leds"][-1] & 1


def test_the_output_pin_plays_the_tone():
    pins = CompiledPins(Station(designs.tone(ToneDetectorSpec(1234, sample_rate=8000)), 12e6))
    spectrum = np.abs(np.fft.rfft(play(pins, np.zeros(1_200_000))["audio_out"]))[1:1000]
    assert 10 * (spectrum.argmax() + 1) == pytest.approx(1234, abs=10)


def test_a_failed_self_test_blinks():
    station = Station(replace(DTMF, word=6), 12e6)
    leds = CompiledPins(station)
    assert set(
        leds.run([[0, 1, 0]] * 12, hold=station.test_clocks // 3)[4:, leds.outputs.index("leds")]
        & 1
    ) == {0, 1}


class Wire:
    def __init__(self, design):
        self.board, self.decoder = VirtualBoard(Station(design, 12e6), 12e6), link.Decoder()
        while not self.status() & Status.TESTED:
            pass

    def ask(self, data):
        reply = self.board.exchange(data + link.encode(ToBoard.ASK_STATUS, 0))
        for _ in range(len(data) // 50 + 1):
            reply += self.board.exchange(b"")
        return self.decoder.feed(reply)

    def status(self, data=b""):
        return Status(dict(self.ask(data))[ToHost.STATUS] & 15)


def test_the_link_recovers_from_a_lost_byte_and_reports_overruns():
    wire, good = Wire(DTMF), Status.TESTED | Status.PASSED
    assert wire.status() == good
    data = link.encode(ToBoard.SAMPLE, signals.pcm(NINE[::6]))
    *heard, (_, status) = wire.ask(data[1:600] + data[601:])
    assert heard == [(ToHost.HEARD, 16 + 9)] and status & 15 == good | Status.DAMAGED
    assert wire.status() == good
    assert wire.status(link.encode(ToBoard.SEND, [1] * (link.QUEUE + 9))) == good | Status.OVERRUN


def test_the_hosts_decoder_finds_its_place():
    data, decoder = link.encode(ToHost.HEARD, [1, 0xFFFF, 300, 4]), link.Decoder()
    assert decoder.feed(data[1:7] + data[8:]) == [(0, 0xFFFF), (0, 4)]
    assert decoder.damaged == 1
