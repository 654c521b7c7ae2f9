"""Receivers at a codec's sample rate, and transmitters that give its PCM."""

import re
from dataclasses import replace

import numpy as np
import pytest
import soxr

from cyclotone.design import (
    BankSpec,
    CtcssTransmitterSpec,
    DtmfGeneratorSpec,
    DtmfReceiverSpec,
    FskStandard,
    FskTransmitterSpec,
    PacketTransmitterSpec,
    ResampledSpec,
    ResamplerSpec,
    SignalGeneratorSpec,
    SineSpec,
    ToneGeneratorSpec,
    preset_table,
)
from cyclotone.design.numbers import amplitude
from cyclotone.design.signalling.dtmf.keypad import KEYS, key_codes
from cyclotone.design.signalling.packet import ax25
from cyclotone.hdl import Resampled
from cyclotone.hdl.catalogue import core_for
from cyclotone.sim import cross_check, simulate
from cyclotone.sim.catalogue import model_for, stimulus_for
from cyclotone.sim.gateware.compiled import CompiledPins
from cyclotone.sim.line import signals
from cyclotone.sim.signalling.dtmf.signals import CASES
from cyclotone.sim.signalling.packet.signals import words
from cyclotone.tools import modes
from cyclotone.tools.bench import peers
from cyclotone.tools.bench.signalling.dtmf import ABOVE_4_KHZ, heard_at_48_khz
from cyclotone.tools.export.verilog import export
from support import peer, save, slow

RATES = [16_000, 32_000, 44_100, 48_000]
CORES = {core.name: core for core in modes.CORES}


def at_rate(samples, rate):
    return soxr.resample(np.asarray(samples, float), 8000, rate)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_at_48_khz_the_conformance_rows_hold_also_under_loud_noise_above_4_khz(case):
    # The benchmark plays each row whole, with and without the noise.
    samples, keys = replace(case, presses=case.presses[::4], repeats=min(case.repeats, 12)).render()
    assert heard_at_48_khz(samples, ABOVE_4_KHZ) == keys


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize(
    "core",
    [
        "dtmf-rx",
        "fsk-rx",
        "fsk-rx --standard bell103",
        "packet-rx",
        "ctcss-rx --freq 100",
        "signal-rx --preset mf",
        "bank --preset ctcss",
    ],
)
def test_every_receiver_hears_the_same_at_a_codecs_rate(core, rate):
    name, _, options = core.partition(" ")
    own, other = (CORES[name].spec_for(options + more) for more in ("", f" --sample-rate {rate}"))
    audio = np.pad(stimulus_for(own).inputs, 400)
    expected = simulate(own).feed(audio).values.tolist()
    assert expected and other.sample_rate == rate
    assert simulate(other).feed(signals.pcm(at_rate(audio, rate))).values.tolist() == expected


@pytest.mark.parametrize("rate", [11_025, *RATES, 96_000])
def test_the_decimator_is_flat_and_shut(rate):
    def gain(freq):
        model = model_for(ResampledSpec(DtmfReceiverSpec(), rate))
        tone = signals.pcm(signals.sine(freq, 0, 0.1, rate))
        return 20 * np.log10(model.resample(tone).std() / tone.std())

    assert all(abs(gain(freq)) < 0.2 for freq in range(250, 3001, 250))
    assert all(gain(freq) < -40 for freq in np.linspace(4250, 0.49 * rate, 40))


@pytest.mark.parametrize("rate", [16_000, 44_100, 48_000])
def test_the_decimator_equals_its_model_and_takes_every_strobe(rate):
    # It echoes its input, through a filter, so every sample of the decimator's shows.
    spec = ResampledSpec(CtcssTransmitterSpec(100), rate)
    audio = np.random.default_rng(0).choice(
        [-32768, 32767, 0, 1000], 3000, p=[0.45, 0.45, 0.05, 0.05]
    )
    audio[400:900] = np.repeat(audio[:25], 20)
    model, gateware = simulate(spec).feed(audio), simulate(spec, "rtl").feed(audio)
    assert np.array_equal(model, gateware) and len(model.values) > 450
    short = audio[: spec.resampler.depth + 40]
    assert len(cross_check(spec, [*short[:50], *short], stalls=0.3, resets=[70], compiled=True)) > 4

    pins = CompiledPins(core_for(spec))
    rows = np.zeros((600, spec.clocks_per_sample, len(pins.inputs)), np.int64)
    rows[..., [pins.inputs.index("o_ready"), pins.inputs.index("ptt")]] = 1
    rows[:, 0, pins.inputs.index("i_valid")] = 1
    ready = pins.run(rows.reshape(-1, len(pins.inputs)))[:, pins.outputs.index("i_ready")]
    assert ready[:: spec.clocks_per_sample].all()


@pytest.mark.parametrize("rate", [44_100, pytest.param(48_000, marks=slow)])
def test_the_decimator_alone_equals_its_model_and_keeps_a_tone(rate):
    spec, tone = ResamplerSpec(rate), signals.pcm(signals.sine(1000, -10, 0.2, rate))
    model, gateware = simulate(spec).feed(tone), simulate(spec, "rtl").feed(tone)
    assert np.array_equal(model, gateware) and unwanted(model.values, [1000], 8000) < -38
    assert model.values.std() == pytest.approx(tone.std(), rel=0.02)
    # The header says how many samples only fill the filter.
    filling = int(re.search(r"the first (\d+) samples only fill", header_of(spec))[1])
    assert filling <= model.after[0] < filling + rate / 8000
    loud = stimulus_for(spec).inputs
    assert max(cross_check(spec, loud, stalls=0.5, resets=[900], compiled=True)) == 32767


def header_of(spec):
    return " ".join(export(spec, "core").split("\n\n")[0].replace("//", "").split())


@pytest.mark.parametrize(
    "core, misses_one",
    [
        ("detector --freq 1000", False),
        ("ctcss-rx --freq 100", True),
        *(
            pytest.param(core, True, marks=slow)
            for core in ("dtmf-rx", "fsk-rx", "packet-rx", "bank --preset ctcss")
        ),
        pytest.param("decimator", False, marks=slow),
    ],
)
def test_a_core_is_ready_for_every_sample_from_when_its_header_says(core, misses_one):
    name, _, options = core.partition(" ")
    spec = CORES[name].spec_for(options)
    exception = re.search(r"except in the first (\d+) clocks after a reset", header_of(spec))
    wait, pins = int(exception[1]) if exception else 0, CompiledPins(core_for(spec))
    rows = np.zeros((1 + wait + 400 * spec.clocks_per_sample, len(pins.inputs)), np.int64)
    strobes = slice(1 + wait, None, spec.clocks_per_sample)
    rows[0, pins.inputs.index("rst")] = rows[:, pins.inputs.index("o_ready")] = 1
    rows[strobes, pins.inputs.index("i_valid")] = 1
    rows[strobes, pins.inputs.index("i_data")] = np.resize(stimulus_for(spec).inputs, 400)
    ready = pins.run(rows)[:, pins.outputs.index("i_ready")]
    assert ready[strobes].all() and (not ready[1]) == misses_one == bool(exception)


def unwanted(samples, freqs, rate):
    """In dB beside the tones: all the power that is more than 0.3% and 6 bins away from them."""
    power = np.abs(np.fft.rfft(samples * np.blackman(len(samples)))) ** 2
    bins = np.fft.rfftfreq(len(samples), 1 / rate)
    near = np.any([abs(bins - freq) < 0.003 * freq + 6 * bins[1] for freq in freqs], axis=0)
    return 10 * np.log10(power[~near].sum() / power[near].sum())


@pytest.mark.parametrize("rate", [8000, *RATES])
@pytest.mark.parametrize("level", [-40, -10, -3.2])
def test_pcm_has_its_level_and_its_unwanted_power_is_35_db_down(rate, level):
    pcm = {"sample_rate": rate, "pcm_level": level}
    long = round(0.09 * rate)
    played = [
        (
            [1209],
            simulate(ToneGeneratorSpec(1209, sample_rate=rate, generator=SineSpec(level))).take(
                long
            ),
        ),
        ([697, 1633], simulate(DtmfGeneratorSpec(tone=0.1, **pcm)).feed(key_codes("A")).values),
        ([1200], simulate(FskTransmitterSpec(continuous=True, **pcm)).take(2 * long)[long:]),
        (
            [312.6, 346.7],
            simulate(SignalGeneratorSpec(preset_table("selcal"), **pcm)).feed([0]).values,
        ),
    ]
    for freqs, samples in played:
        assert unwanted(samples[:long], freqs, rate) < -35
        rms = amplitude(level) * np.sqrt(len(freqs) / 2)
        assert samples[:long].std() == pytest.approx(rms, rel=0.025)


@pytest.mark.parametrize("rate", RATES)
def test_the_ctcss_encoder_at_a_codecs_rate(rate):
    spec = CtcssTransmitterSpec(100, sample_rate=rate, burst=0.001, burst_phase=240)
    alone = simulate(spec).feed(np.zeros(rate // 2, int)).values
    assert unwanted(alone, [100], rate) < -35
    assert alone.std() == pytest.approx(amplitude(spec.level) / np.sqrt(2), rel=0.02)
    for freq, least, most in (
        (150, 0, 0.03),
        (255, 0, 0.03),
        (350, 0.88, 1.12),
        (3000, 0.88, 1.12),
    ):
        speech = signals.pcm(signals.sine(freq, -10, 0.5, rate))
        assert (
            least
            <= (simulate(spec).feed(speech).values - alone)[rate // 4 :].std() / speech.std()
            < most
        )
    if rate == 48_000:
        ptt = lambda cycle: {"ptt": int(cycle % 15_000 < 2000)}  # noqa: E731
        cross_check(spec, speech[:100], stalls=0.1, drive=ptt, compiled=True)


@pytest.mark.parametrize(
    "spec, inputs",
    [
        (ToneGeneratorSpec(3900, sample_rate=8000, generator=SineSpec(2.8)), []),
        (DtmfGeneratorSpec(tone=0.004, pause=0.001, sample_rate=8000, pcm_level=-45), [1, 0]),
        (FskTransmitterSpec(sample_rate=8000, lead_in=0, pcm_level=-10), [0x55, 3]),
        (PacketTransmitterSpec(sample_rate=44_100, lead_in=0, pcm_level=-10), [0x55, 0x55, 0x300]),
    ],
    ids=lambda each: type(each).__name__,
)
def test_a_pcm_transmitter_equals_its_model(spec, inputs):
    assert any(cross_check(spec, inputs, outputs=30, stalls=0.3, resets=[3], compiled=True))


def test_spandsp_minimodem_and_dire_wolf_read_our_8_khz_pcm_untouched(tmp_path):
    pcm, text = {"sample_rate": 8000, "pcm_level": -10}, bytes(range(32, 127))
    keys = simulate(DtmfGeneratorSpec(**pcm), "rtl").feed(key_codes(KEYS)).values
    assert peer(peers.spandsp_dtmf, keys) == KEYS
    signals_ = (
        simulate(SignalGeneratorSpec(preset_table("mf"), **pcm), "rtl").feed(range(15)).values
    )
    names = "".join(symbol.name for symbol in preset_table("mf").symbols)
    assert peer(peers.spandsp_signals, "mf", signals_) == names
    for name in ("bell202", "v23", "bell103"):
        standard = FskStandard.named(name)
        modem = simulate(FskTransmitterSpec(standard, **pcm), "rtl")
        audio = np.append(modem.feed(list(text)).values, modem.take(2000))
        assert peer(peers.minimodem_read, save(tmp_path / "a.wav", audio, 8000), standard) == text
        assert text in peer(peers.spandsp_fsk_read, audio, standard)
    line, radio = "N0CALL>APRS:at 8 kHz", simulate(PacketTransmitterSpec(**pcm), "rtl")
    audio = np.append(radio.feed(list(words([ax25.compose(line)]))).values, radio.take(2000))
    assert peer(peers.direwolf_read, save(tmp_path / "a.wav", audio, 8000)) == [line]


def test_a_held_key_sounds_until_it_is_let_go():
    spec = DtmfGeneratorSpec(tone=0.001, pause=0.001, hold=True)
    for clocks, samples in ((0, 96), (50, 96), (700, 700)):
        played = cross_check(spec, [5], drive=lambda cycle, n=clocks: {"held": int(cycle < n)})
        assert len(played) == pytest.approx(samples + 96, abs=1) and not any(played[-96:])
        assert any(played[samples - 20 : samples])


def test_refusals(cli):
    assert "--pcm too" in cli.refuses("verilog", "dtmf-tx", "--level", -10)
    assert "to -3.2 dBm0" in cli.refuses("verilog", "dtmf-tx", "--pcm", "--level", 0)
    assert "needs --freq" in cli.refuses("verilog", "generator", "--pcm")
    assert "10000 to 192000" in cli.refuses("verilog", "dtmf-rx", "--sample-rate", "4k")
    assert "10000 to 192000" in cli.refuses("verilog", "decimator", "--sample-rate", "8k")
    assert "too slow" in cli.refuses("verilog", "decimator", "--clock", "1M")
    with pytest.raises(ValueError, match="too slow"):
        Resampled(core_for(BankSpec.preset("mf")), 48_000, clock=4e6)
