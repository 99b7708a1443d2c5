"""The warnings of the default method."""

from fetalbeat.methods.doppler.tracked.identity import Identities, sounds_maternal
from fetalbeat.methods.doppler.tracked.tracker import Piece

# The mean log-odds under which a sound may be no heart.
_DOUBTFUL = 3.0
# Below this quality, an interval's uncertainty is as large as normal variability.
_RELIABLE_QUALITY = 0.5

_TWINS = (
    "Two fetal hearts were heard, as with twins. One is followed, and the time in which only the "
    "other was heard is signal loss."
)
_NO_HEART = "The sound repeats at this rate, but it may not be a heart. Listen to it."
_VESSEL = "The echo is that of a vessel, and may be the mother's: compare the rate with her pulse."
_ROUGH = "Single beats could be timed only roughly, so do not rely on the beat-to-beat indices."


class Doubts:
    """Keeps count of the valid intervals, in flat memory, to say what they should be read with."""

    def __init__(self, identities: Identities) -> None:
        self._identities = identities
        self._intervals = self._rough = self._maternal = 0
        self._log_odds = 0.0

    def note(self, piece: Piece) -> None:
        """Count some intervals that are reported."""
        valid = piece.beats.valid
        self._intervals += int(valid.sum())
        self._rough += int((piece.beats.quality[valid] < _RELIABLE_QUALITY).sum())
        self._maternal += int(valid.sum()) if sounds_maternal(piece.track) else 0
        self._log_odds += piece.log_odds * int(valid.sum())

    @property
    def warnings(self) -> tuple[str, ...]:
        """The texts that apply so far."""
        texts = {
            _TWINS: self._identities.twins,
            _NO_HEART: self._log_odds < _DOUBTFUL * self._intervals,
            _VESSEL: self._maternal > self._intervals / 2,
            _ROUGH: self._rough > self._intervals / 2,
        }
        return tuple(text for text, applies in texts.items() if applies)
