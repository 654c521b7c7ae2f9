"""The signalling modes. Each module holds all that one of them adds to the program."""

from cyclotone.tools.modes import bank, front_ends, tone
from cyclotone.tools.modes.ctcss import mode as ctcss
from cyclotone.tools.modes.dtmf import mode as dtmf
from cyclotone.tools.modes.modem import callerid, fsk, same, teletype
from cyclotone.tools.modes.packet import mode as packet
from cyclotone.tools.modes.table import mode as signal

MODES = [
    module.MODE
    for module in (
        tone,
        dtmf,
        signal,
        ctcss,
        bank,
        fsk,
        teletype,
        same,
        callerid,
        packet,
        front_ends,
    )
]
ENCODERS = [encoder for mode in MODES for encoder in mode.encoders]
DECODERS = [decoder for mode in MODES for decoder in mode.decoders]
CORES = [core for mode in MODES for core in mode.cores]
DESIGNS = {design.name: design for mode in MODES for design in mode.designs}
FILTERS = {name: stored for mode in MODES for name, stored in mode.filters.items()}
