"""Programmers are mocked, with the words and exit statuses of the real ones."""

import os
from pathlib import Path
from types import SimpleNamespace

import pytest

from cyclotone.boards import build, flash
from cyclotone.boards.table import BOARDS
from cyclotone.boards.toolchain import Usage
from cyclotone.design import CyclotoneError
from cyclotone.tools.commands import board
from cyclotone.tools.host import connection, ports
from support import virtual

WRITTEN = (
    "Jtag frequency : requested 6.00MHz   -> real 6.00MHz\nParse file \x1b[32mDONE\x1b[0m\n"
    "Detected: Winbond W25Q128 256 sectors size: 128Mb\nErasing: [=====] 100.00%\nDone\n"
    "Writing: [=====] 100.00%\nDone\n"
)
ICEPROG = "init..\ncdone: high\nreset..\ncdone: low\nprogramming..\nreading..\nVERIFY OK\n"


def programmer(folder, name, says, status=0):
    (folder / "says").write_text(says)
    path = folder / name
    path.write_text(f'#!/bin/sh\n/bin/cat "{folder}/says"\necho "$@"\nexit {status}\n')
    path.chmod(0o755)
    return [str(path), "error-fail.bin"]


def test_flash_commands(cli):
    def command(board, *options):
        return cli("flash", "dtmf", "--board", board, "--dry-run", *options).rpartition("/")[2]

    assert command("ulx3s-85f") == "openFPGALoader -b ulx3s -m dtmf-ulx3s-85f.bit\n"
    assert command("ulx3s-12f", "--to-flash") == "openFPGALoader -b ulx3s -f dtmf-ulx3s-12f.bit\n"
    assert command("tangnano9k") == "openFPGALoader -b tangnano9k -m dtmf-tangnano9k.fs\n"
    assert "-c ft232 " in command("upduino")
    assert command("icesugar") == "icesprog dtmf-icesugar.bin\n" and "overwritten" in cli.err
    assert all(name in cli("boards") for name in BOARDS)


@pytest.mark.parametrize(
    "name, says, status, advice",
    [
        ("openFPGALoader", "unable to open ftdi device: -3 (device not found)", 1, "plug it in"),
        ("openFPGALoader", "unable to open ftdi device: -4 (usb_open() failed)", 1, "udev"),
        ("openFPGALoader", "error while loading shared libraries: libusb-1.0.so.0", 127, "apt"),
        ("openFPGALoader", WRITTEN + "Wait for CDONE \x1b[31mFAIL\x1b[0m", 0, "did not start"),
        ("openFPGALoader", "Parse file FAIL", 0, "Parse file FAIL"),
        ("openFPGALoader", "write en: Error\nWait for CDONE DONE", 0, "write en"),
        ("openFPGALoader", "Erasing: [==   ] 40.00%\nFail\nWait for CDONE DONE", 0, "Fail"),
        ("openFPGALoader", WRITTEN + "Verification failed at 4096", 0, "Verification"),
        ("iceprog", ICEPROG + "cdone: low\nBye.", 0, "did not start"),
        ("icesprog", "iCELink open fail!", 255, "plug it in"),
        ("icesprog", "write 0x00000000\niCELink CMD_FLASH_READ_SECTOR failed.\ndone", 0, "SECTOR"),
    ],
)
def test_a_programmers_failure_says_what_to_do(tmp_path, name, says, status, advice):
    with pytest.raises(CyclotoneError, match=advice):
        flash.run(programmer(tmp_path, name, says + "\n", status))


@pytest.mark.parametrize(
    "system, name, says, advice",
    [
        ("linux", "icesprog", "iCELink open fail!", "udev"),
        ("linux", "iceprog", "Can't find iCE FTDI USB device (vendor_id 0x0403)", "udev"),
        ("win32", "openFPGALoader", "unable to open ftdi device: -4 (usb_open() failed)", "WinUSB"),
        ("win32", "icesprog", "iCELink open fail!", "close other programs"),
        (
            "darwin",
            "openFPGALoader",
            "ftdi device: -5 (unable to claim usb device.)",
            "close other",
        ),
    ],
)
def test_a_board_that_is_there_but_shut_gets_its_systems_advice(
    tmp_path, monkeypatch, system, name, says, advice
):
    monkeypatch.setattr(flash, "sys", SimpleNamespace(platform=system))
    with pytest.raises(CyclotoneError, match=advice):
        flash.run(programmer(tmp_path, name, says, 1), plugged_in=True)


@pytest.fixture
def loaded(cli, monkeypatch, tmp_path):
    """Flashes a stand-in for a bitstream, with these USB ports present. Returns the status."""
    built = build.Build(tmp_path / "top.bin", Usage(1, 0, 0, 50), 12)
    monkeypatch.setattr(build, "build", lambda *args: built)
    monkeypatch.setattr(board, "_PORT_SECONDS", 0)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    def flash_it(design, says=WRITTEN + "Wait for CDONE DONE\n", usb=()):
        programmer(tmp_path, "openFPGALoader", says)
        listed = [
            SimpleNamespace(device=name, vid=vid, pid=pid, location=None, serial_number=None)
            for name, vid, pid in usb
        ]
        monkeypatch.setattr(ports.list_ports, "comports", lambda: listed)
        return cli._run(["flash", design, "--board", "icebreaker"])

    return flash_it


def test_only_a_good_write_is_called_loaded(cli, loaded, tmp_path):
    assert loaded("tone") == 0 and b"Loaded" in cli.raw and b"first LED" in cli.raw
    assert loaded("tone", WRITTEN + "Wait for CDONE FAIL\n") == 1 and b"Loaded" not in cli.raw
    flash.run(programmer(tmp_path, "iceprog", ICEPROG + "cdone: high\nBye.\n"))


def test_the_board_is_asked_for_its_self_test(cli, loaded, monkeypatch):
    with virtual("tone", "--freq", "1750") as (_, (_, port)):
        assert loaded("tone", usb=[(port, 0x0403, 0x6010)]) == 0 and b"passed its" in cli.raw
        assert loaded("dtmf", usb=[(port, 0x0403, 0x6010)]) == 1 and "still runs" in cli.err
        # Another maker's device is left alone.
        assert loaded("dtmf", usb=[(port, 0x2341, 0x0043)]) == 0 and b"first LED" in cli.raw
    monkeypatch.setattr(connection, "_PATIENCE", 1)
    _, silent = os.openpty()
    assert loaded("tone", usb=[(os.ttyname(silent), 0x0403, 0x6010)]) == 1
    assert "does not answer" in cli.err and b"Loaded" not in cli.raw


def test_flash_hands_the_bitstream_to_the_programmer(cli, monkeypatch, tmp_path):
    fake = tmp_path / "icesprog"
    monkeypatch.setattr(ports.list_ports, "comports", list)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}/bin")
    assert "iCELink" in cli.refuses("flash", "tone", "--board", "icesugar")
    fake.write_text('#!/bin/sh\ncp "$1" received\n')
    fake.chmod(0o755)
    assert "Loaded" in cli("flash", "tone", "--board", "icesugar")
    assert b"\x7e\xaa\x99\x7e" in Path("received").read_bytes()[:200]


def test_the_udev_rules_cover_every_board():
    page = (Path(__file__).parents[2] / "docs" / "boards.md").read_text(encoding="utf-8")
    assert all(f'ATTRS{{idVendor}}=="{entry.usb[0]:04x}"' in page for entry in BOARDS.values())
    assert 'SUBSYSTEM=="hidraw"' in page
