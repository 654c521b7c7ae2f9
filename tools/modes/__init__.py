"""The signalling modes. Each module holds one's options, encoders, decoders and cores."""

from cyclotone.tools.modes import bank, callerid, dtmf, fsk, tone

MODES = [tone.MODE, dtmf.MODE, bank.MODE, fsk.MODE, callerid.MODE]
