"""The signalling modes. Each module holds one's options, encoders, decoders and cores."""

from cyclotone.tools.modes import bank, dtmf, tone

MODES = [tone.MODE, bank.MODE, dtmf.MODE]
