"""The TNC's parts at their ports, and the whole of it on the virtual board."""

import re
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
import serial
from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from hypothesis import given, settings
from hypothesis import strategies as st

from cyclotone.boards.packet.channel_access import ChannelAccess
from cyclotone.boards.packet.kiss import FrameQueue, KissReader, KissWriter
from cyclotone.design.signalling.packet import ax25, kiss
from cyclotone.design.signalling.packet.frames import GOOD_END
from cyclotone.sim.gateware.compiled import CompiledPins
from cyclotone.tools.bench import peers
from cyclotone.tools.modes import DESIGNS
from support import peer, program, recording, slow, virtual

DEPTH = 32


class Echo(wiring.Component):
    """KISS in, through a queue, and KISS out."""

    def __init__(self):
        inputs = {"byte": In(8), "arrived": In(1), "broken": In(1)}
        super().__init__(inputs | {"o": Out(stream.Signature(8)), "settings": Out(40)})

    def elaborate(self, platform):
        m = Module()
        m.submodules += (parts := [KissReader(), FrameQueue(DEPTH), KissWriter()])
        reader, queue, writer = parts
        wiring.connect(m, reader.o, queue.i)
        wiring.connect(m, queue.o, writer.i)
        wiring.connect(m, writer.o, wiring.flipped(self.o))
        for name in ("byte", "arrived", "broken"):
            m.d.comb += getattr(reader, name).eq(getattr(self, name))
        m.d.comb += self.settings.eq(reader.settings)
        return m


@pytest.fixture(scope="module")
def echo():
    """Takes bytes, with None for a broken one. Returns what came back, and the settings."""
    pins = CompiledPins(Echo())

    def exchange(data, blocked=False):
        rows = [[1, 0, 0, 0, 0]]
        for byte in data:
            rows += [[0, byte or 0, byte is not None, byte is None, 0]]
            rows += [[0, byte or 0, 0, 0, not blocked]] * 4 * DEPTH
        rows += [[0, 0, 0, 0, 1]] * 8 * DEPTH
        out = dict(zip(pins.outputs, pins.run(rows).T, strict=True))
        taken = out["o_data"][(out["o_valid"] & np.array(rows)[:, 4]) == 1]
        return bytes(taken.tolist()), list(int(out["settings"][-1]).to_bytes(5, "little"))

    return exchange


def framed(data, command=0):
    escaped = data.replace(b"\xdb", b"\xdb\xdd").replace(b"\xc0", b"\xdb\xdc")
    return b"\xc0" + bytes([command]) + escaped + b"\xc0"


BYTES = st.one_of(st.sampled_from([0xC0, 0xC0, 0xDB, 0xDC, 0xDD, 0, 0]), st.integers(0, 255))


@settings(max_examples=300)
@given(st.lists(BYTES, max_size=50).map(bytes))
def test_of_any_bytes_exactly_the_data_frames_that_fit_come_back(echo, junk):
    data = junk + framed(b"\xc0ok\xdb")
    meanings = {b"\xdb\xdc": b"\xc0", b"\xdb\xdd": b"\xdb"}
    sent = (
        re.sub(rb"(?s)\xdb.", lambda pair: meanings.get(pair[0], pair[0]), part[1:])
        for part in data.split(b"\xc0")[1:]
        if part.startswith(b"\0")
    )
    assert echo(data)[0] == b"".join(framed(frame) for frame in sent if 0 < len(frame) <= DEPTH - 2)


@pytest.mark.parametrize("frame", [b"a\xdbb", b"\xdb\xdbc", b"last\xdb"])
def test_a_frame_with_an_unescaped_escape_keeps_both_bytes(echo, frame):
    assert echo(b"\xc0\0" + frame + b"\xc0")[0] == framed(frame)


def test_a_frame_that_is_too_long_is_broken_or_finds_the_queue_full_is_dropped_whole(echo):
    longest, last = framed(b"x" * (DEPTH - 2)), framed(b"end")
    assert echo(framed(b"y" * (DEPTH - 1)) + longest)[0] == longest
    assert echo([*b"\xc0\0ab", None, *b"cd", *last])[0] == last
    first, second = framed(b"a" * 20), framed(b"b" * 20)
    assert echo(first + second + last, blocked=True)[0] == first + last


def test_the_settings_start_at_kiss_s_defaults_and_only_port_0_changes_them(echo):
    assert echo(framed(b"\7", 0x11) + framed(b"\7", 6) + framed(b"", 0xFF)) == (
        b"",
        [50, 63, 10, 0, 0],
    )
    values = [30, 0xC0, 0xDB, 4, 1]
    data = b"".join(framed(bytes([value, 9]), n) for n, value in enumerate(values, 1))
    assert echo(data) == (b"", values)


@pytest.fixture(scope="module")
def access():
    """Runs the channel access, four clocks to a tick, with a transmitter that takes a word a tick.

    Returns push-to-talk in each tick, and the words taken.
    """
    pins = CompiledPins(ChannelAccess())

    def run(words, ticks, delay=0, persistence=255, slot=0, tail=0, duplex=0, busy=0, stuck=False):
        settings = int.from_bytes(bytes([delay, persistence, slot, tail, duplex]), "little")
        waiting, keyed, ptt, taken = list(words)[::-1], 0, [], []
        for clock in range(-1, 4 * ticks):
            now = dict.fromkeys(pins.inputs, 0) | {"rst": clock < 0, "settings": settings}
            now |= {"tick": clock % 4 == 0, "busy": clock < 4 * busy, "keyed": keyed > 0}
            now |= {
                "i_valid": bool(waiting),
                "i_data": (waiting or [0])[-1],
                "o_ready": clock % 4 == 1,
            }
            out = dict(zip(pins.outputs, pins.run([list(now.values())])[0], strict=True))
            if clock >= 0:
                keyed = 8 if out["hold"] or out["o_valid"] else keyed - (keyed > 0 and not stuck)
                if out["o_valid"] and now["o_ready"]:
                    taken.append((clock // 4, waiting.pop()))
                ptt += [int(out["ptt"])] * (clock % 4 == 3)
        return np.array(ptt), taken

    return run


def test_it_waits_for_a_clear_channel_and_keeps_its_delays(access):
    ptt, taken = access([1, GOOD_END], 200, delay=30, tail=20, busy=50)
    on = np.flatnonzero(ptt)
    assert (on[0], taken[0][0], on[-1]) == pytest.approx((50, 80, 103), abs=2)
    assert access([1, GOOD_END], 9, busy=50, duplex=1, persistence=0)[0][:2].any()


def test_persistence_is_the_chance_of_each_slot(access):
    starts = [access([1], 300, persistence=63, slot=10, busy=n)[0].argmax() - n for n in range(40)]
    assert set(np.array(starts) % 11) == {0} and 1.5 < np.mean(starts) / 11 < 5


def test_a_long_queue_is_broken_between_frames_and_a_stuck_transmitter_is_cut(access):
    words = [*range(99), GOOD_END] * 12
    ptt, taken = access(words, 1400)
    assert [word for _, word in taken] == words
    off, on = np.flatnonzero(np.diff(ptt))[-3:-1]
    assert kiss.LAST_START < off < kiss.LAST_START + 110 and on - off >= kiss.REST
    assert [word for tick, word in taken if tick <= off][-1] == GOOD_END
    assert access([1, GOOD_END], 3200, stuck=True)[0].sum() == pytest.approx(3072, abs=1)
    # The time-out never cuts the longest frame, even if every fifth bit is stuffed.
    for baud in (300, 1200):
        assert kiss.LAST_START + (kiss.SEND_QUEUE + 8) * 960 / baud + 255 < kiss.time_out(baud)


def test_kissutil_receives_a_recorded_frame_and_sends_one_that_dire_wolf_reads(cli):
    line = "N0CALL-1>APRS,WIDE1-1:through the TNC <0x1b>"
    audio = ["--audio-in", recording("packet/tanusha3.wav"), "--audio-out", "sent.wav"]
    with virtual("tnc", *audio, "--seconds", "2.7") as (board, (_, port)):
        command = [program("kissutil"), "-p", port, "-s", "115200"]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as host:
            time.sleep(0.5)  # until it has opened the port
            host.stdin.write(f"d 10\np 255\n{line}\n".encode())
            host.stdin.flush()
            assert board.wait(timeout=200) == 0
            heard = host.communicate(timeout=10)[0]
    assert b"RS8S>ALL:This is SWSU satellite TANUSHA-3" in heard
    assert peer(peers.direwolf_read, Path("sent.wav")) == [line]


@slow
def test_at_300_baud_it_passes_frames_both_ways(cli):
    line, frame = "N0CALL>APRS:hi", ax25.compose("A>B:short wave")
    cli("encode", "ax25", line, "--baud", 300, "-o", "in.wav")
    options = ["--baud", "300", "--audio-in", "in.wav", "--audio-out", "sent.wav", "--seconds", "7"]
    with virtual("tnc", *options) as (board, (_, name)), serial.Serial(name, timeout=200) as port:
        expected = framed(ax25.compose(line))
        assert port.read(len(expected)) == expected
        port.write(framed(b"\x14", 1) + framed(b"\1", 5) + framed(frame))
        assert board.wait(timeout=200) == 0
    assert peer(peers.direwolf_read, Path("sent.wav"), 300) == ["A>B:short wave"]


@pytest.mark.parametrize(
    "keywords, on_air, on_wire",
    [
        ({}, 1200, 115_200),
        ({"baud": 300}, 300, 115_200),
        ({"baud": 9600}, 1200, 9600),
        ({"baud": 1200, "serial_baud": 9600}, 1200, 9600),
        ({"baud": 300, "serial_baud": 1200}, 300, 1200),
    ],
)
def test_baud_is_the_radios_unless_it_can_only_be_the_serial_ports(keywords, on_air, on_wire):
    entry = DESIGNS["tnc"]
    design = entry.make(entry.options.from_keywords(keywords))
    assert (design.receiver.baud, design.transmitter().baud, design.baud) == (
        on_air,
        on_air,
        on_wire,
    )


def test_refusals(cli):
    assert "carries KISS" in cli.refuses("virtual", "tnc", "--input", "serial")
    assert "cannot make" in cli.refuses("virtual", "tnc", "--baud", 2_500_000)
    assert "comparator" in cli.refuses("virtual", "dtmf", "--input", "pdm", "--audio-in", "a.wav")
