"""All that one page holds. Each tone goes to the best reading that claims it."""

from collections.abc import Sequence

from cyclotone.tools.identifier import keys, progress, steady, tables
from cyclotone.tools.identifier.carriers import carriers
from cyclotone.tools.identifier.modems import modems
from cyclotone.tools.identifier.page import RATE, Page
from cyclotone.tools.identifier.readings import Reading
from cyclotone.tools.identifier.sounds import Sound, sounds
from cyclotone.tools.identifier.tones import HIGH_SCALES, VOICE_SCALES, Tone, steady_tones

_VOICE_TOP = 3700  # Hz, up to where resampling to 8 kHz keeps a tone's level
_ECHO = 0.3  # seconds for which a room or a filter may keep a tone sounding

_SEAM = 100  # Hz that both searches cover
_HIGH_SIZE = 0.1  # of the voice band's size, for a tone above it
_LOWEST_MODEM, _IDLE_OFF = 280, 0.15  # Hz, and the share of the shift by which an idle tone is off
# Seconds: from a signal, of an edge's blur, and outside a modem.
_NEAR, _EDGE, _OUTSIDE = 0.1, 0.05, 0.7
_LINE_SIZE = 1.5  # the largest line in a modem's spectrum, against its size
# A tone that another claims: its overlap, an echo's size and pitch, and any other's size.
_WITHIN, _ECHO_SIZE, _ECHO_OFF, _BENEATH = 0.6, 0.7, 0.02, 0.25


def _tones(page: Page) -> list[Tone]:
    if page.rate <= RATE:
        return steady_tones(page.audio, RATE, VOICE_SCALES, page.rate / 2)
    low = steady_tones(page.audio, RATE, VOICE_SCALES, _VOICE_TOP + _SEAM)
    # Above the voice band, hiss and a television's whistle are all the sound that there is.
    high = [
        tone
        for tone in steady_tones(page.wide, page.rate, HIGH_SCALES, page.rate / 2)
        if tone.freq >= _VOICE_TOP and tone.size > _HIGH_SIZE * page.size(tone.start, tone.end)
    ]
    both = [tone for tone in low if tone.freq < _VOICE_TOP] + high
    return sorted(both, key=lambda tone: tone.start)


def clear_tones(page: Page) -> list[Tone]:
    """The tones that are surely no voice's, and no harmonics."""
    clear = (sound for sound in sounds(_tones(page)) if sound.margin > 0)
    return [tone for sound in clear for tone in sound.tones if steady.is_audible(page, tone)]


def _of_modem(tone: Tone, modem: Reading) -> bool:
    """A modem's spectrum has lines, and its idle tone may last for long."""
    if tone.freq < _LOWEST_MODEM or tone.overlap(modem.start, modem.end) < -_NEAR:
        return False
    shift = modem.tones[-1] - modem.tones[0]
    idle = any(abs(tone.freq - freq) < _IDLE_OFF * shift for freq in modem.tones)
    outside = tone.length - max(0, tone.overlap(modem.start, modem.end))
    return idle or (
        outside < _OUTSIDE and tone.size < _LINE_SIZE * modem.size and outside < tone.length + _EDGE
    )


def _without(tones: Sequence[Tone], readings: Sequence[Reading]) -> list[Tone]:
    """Remove the readings' own tones, their echoes, and whatever is far weaker beneath them."""
    own = [tone for each in readings for sound in each.sounds for tone in sound.tones]
    seconds: dict[int, list[Tone]] = {}
    for tone in own:
        for second in range(int(tone.start - _NEAR), int(tone.end + _ECHO) + 1):
            seconds.setdefault(second, []).append(tone)

    def is_claimed(tone: Tone) -> bool:
        return any(
            tone == each
            or (
                tone.overlap(each.start, each.end + _ECHO) > _WITHIN * tone.length
                and tone.size
                < each.size
                * (_ECHO_SIZE if abs(tone.freq / each.freq - 1) < _ECHO_OFF else _BENEATH)
            )
            for each in seconds.get(int(tone.start), ())
        )

    return [tone for tone in tones if not is_claimed(tone)]


def _best(rivals: Sequence[Reading]) -> list[Reading]:
    """Of those that share their tones, the one with the most. Ties go to the earlier."""
    taken: set[Tone] = set()
    kept = []
    for reading in sorted(rivals, key=lambda each: -len(each.sounds)):
        own = {tone for sound in reading.sounds for tone in sound.tones}
        if 2 * len(own & taken) < len(own):
            kept.append(reading)
            taken |= own
    return kept


def survey(page: Page) -> list[Reading]:
    """In the order of their starts."""
    tones = _tones(page)
    readings = list(steady.hum(tones))
    humming = {sound.main for each in readings for sound in each.sounds}
    tones = [tone for tone in tones if tone not in humming]
    readings = [each for each in readings if steady.is_audible(page, each.sounds[0].main)]
    squelches = list(steady.ctcss(page, tones))
    tones = _without(tones, squelches)
    data = modems(page, carriers(page.audio), tones)
    tones = [tone for tone in tones if not any(_of_modem(tone, each) for each in data)]
    heard = sounds(tones)
    guesses = [*tables.guesses(heard), *progress.guesses(heard)]
    calls = _best([*keys.numbers(page, tones, heard), *tables.confirmed(page, guesses)])
    left = set(_without([tone for sound in heard for tone in sound.tones], calls))
    whole = [sound for sound in heard if left.issuperset(sound.tones)]
    rest = list(steady.unnamed(page, whole, bool(data or calls)))
    for sound in heard:
        extra = Sound(tuple(tone for tone in sound.tones if tone in left and tone.margin > 0))
        if extra.tones and not left.issuperset(sound.tones):
            rest.append(
                Reading(
                    extra.start, extra.end, sounds=[extra], note="beside a signal", background=True
                )
            )
    return sorted([*readings, *squelches, *data, *calls, *rest], key=lambda each: each.start)
