"""The signalling modes. Each module holds one's options, encoders, decoders and cores."""

from cyclotone.tools.modes import tone

MODES = [tone.MODE]
