"""Wiring a station to a board's pins."""

from typing import Any

from amaranth import Const, Elaboratable, Module, Value
from amaranth.build import Attrs, Pins, Resource, ResourceError
from amaranth.lib import io

from cyclotone.boards.pins import chip_pin, led_numbers, levels
from cyclotone.boards.shell import Shell
from cyclotone.boards.table import PINS, Board
from cyclotone.design import ParameterError


def _wire(m: Module, port: Any, signal: Value, inward: bool = False) -> None:
    m.submodules += (buffer := io.Buffer("i" if inward else "o", port))
    m.d.comb += signal.eq(buffer.i) if inward else buffer.o.eq(signal)


class Top(Elaboratable):
    """A design at a board's pins. It leaves the clock domain to the platform, whose start-up delay
    iCE40 block RAM needs.
    """

    def __init__(self, board: Board, station: Shell) -> None:
        self._board = board
        self._station = station

    def _pin(self, m: Module, platform: Any, use: str, signal: Value) -> None:
        pin, inward = self._board.wiring[use], use in ("data_in", "rx")
        pins, attrs = Pins(pin, dir="i" if inward else "o"), Attrs(**levels(platform, use, pin))
        platform.add_resources([Resource(f"cyclotone_{use}", 0, pins, attrs)])
        try:
            _wire(m, platform.request(f"cyclotone_{use}", dir="-"), signal, inward)
        except NameError:
            known = ", ".join(f"{name}_{number}" for name, number in platform.connectors) or "none"
            raise ParameterError(f"{use}: there is no pin {pin} (connectors: {known})") from None
        except ResourceError:
            raise ParameterError(f"{use}: pin {pin} already has another use") from None

    def _leds(self, m: Module, platform: Any) -> None:
        leds = self._station.leds
        if "led" in self._board.wiring:
            self._pin(m, platform, "led", leds[0])
        elif hasattr(platform, "drive_leds"):
            platform.drive_leds(m, leds)
        elif ("led", 0) not in platform.resources and ("rgb_led", 0) in platform.resources:
            led = platform.request("rgb_led", dir="-")
            _wire(m, led.g + led.b + led.r, leds[:3])
        else:
            for number, led in zip(led_numbers(platform), leds, strict=False):
                _wire(m, platform.request("led", number, dir="-"), led)

    def _idle_ptt(self, m: Module, platform: Any) -> None:
        """Hold push-to-talk low. An unused pin is pulled up, which would key a radio on it."""
        own = dict(self._board.own_pins)
        given_away = {chip_pin(platform, pin) for use, pin in own.items() if use != "ptt"}
        if "ptt" in own or chip_pin(platform, self._board.wiring["ptt"]) not in given_away:
            self._pin(m, platform, "ptt", Const(0))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.station = station = self._station
        wiring = self._board.wiring
        own_port = "rx" in wiring or "tx" in wiring or ("uart", 0) not in platform.resources
        needed = ("rx", "tx", *station.needed_pins) if own_port else station.needed_pins
        if missing := [use for use in needed if use not in wiring]:
            example = ",".join(f"{use}=PIN" for use in missing)
            raise ParameterError(f"this design needs more pins; give --pins {example}")

        if not own_port:
            uart = platform.request("uart", dir="-")
            _wire(m, uart.rx, station.rx, inward=True)
            _wire(m, uart.tx, station.tx)
        # A KISS program turns DTR on, so a TNC must not drive a pin that DTR drives too.
        contested = station.kiss and getattr(platform, "held_high_is_dtr", False)
        if ("held_high", 0) in platform.resources and not contested:
            _wire(m, platform.request("held_high", dir="-"), Const(-1))
        self._leds(m, platform)
        for use in (*PINS, "rx", "tx"):
            if use in wiring and use in station.signature.members:
                self._pin(m, platform, use, getattr(station, use))
        if "ptt" in wiring and "ptt" not in station.signature.members:
            self._idle_ptt(m, platform)
        return m
