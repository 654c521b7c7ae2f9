"""The limits for Touch-Tone receivers that five administrations give in ITU-T Q.24, Table A-1."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Column:
    """A receiver must accept the first of each pair of limits, and reject the second.

    Parameters
    ----------
    deviation, deviation_hz
        How far a tone is off, as a share of its frequency; the accepted one is so many Hz more.
        None is no limit.
    level, loudest
        Of each tone, in dBm0; and the highest that must be accepted.
    twist
        The dB by which the high tone may be weaker, and stronger, than the low one.
    tone
        A key's length. All times are in seconds.
    pause, dropout
        A silence that must separate two presses, and one that must not.
    echo
        An echo that must do no harm: how late, and how many dB down.
    """

    name: str
    deviation: tuple[float, float | None]
    level: tuple[float, float]
    loudest: float
    twist: tuple[float, float]
    tone: tuple[float, float]
    pause: float
    dropout: float
    deviation_hz: float = 0
    echo: tuple[float, float] | None = None

    def tolerance(self, freq: float) -> float:
        return self.deviation[0] + self.deviation_hz / freq


# By the name of the receiver's preset. Denmark leaves its lowest level open; -27 dBm is the usual.
COLUMNS = {
    "q24": Column(
        "AT&T",
        (0.015, 0.035),
        (-25, -55),
        0,
        (8, 4),
        (0.040, 0.023),
        0.040,
        0.010,
        echo=(0.020, 10),
    ),
    "q24-ntt": Column("NTT", (0.018, 0.030), (-24, -29), -3, (5, 5), (0.040, 0.024), 0.030, 0.010),
    "q24-denmark": Column(
        "Denmark",
        (0.015, None),
        (-27, -36),
        -2,
        (6, 6),
        (0.040, 0.020),
        0.040,
        0.020,
        deviation_hz=2,
    ),
    "q24-australia": Column(
        "Australia",
        (0.015, 0.070),
        (-27, -30),
        -5,
        (10, 10),
        (0.040, 0.025),
        0.070,
        0.012,
        deviation_hz=4,
    ),
    "q24-brazil": Column(
        "Brazil", (0.018, 0.030), (-25, -50), -3, (9, 9), (0.040, 0.020), 0.030, 0.010
    ),
}
