import numpy as np
import pytest
from making import need

from recognizer.audio import espeak
from recognizer.audio.decode import read

HEADING = "Pty Language Age/Gender VoiceName File Other Languages\r\n"


@pytest.mark.parametrize("language", ["en", "en-gb", "fr-fr"])
def test_voices_differ_at_the_same_pace_and_pitch(language):
    need("espeak-ng")
    voices = espeak.voices(language, 24)
    sounds = {espeak.speak("six", v, np.random.default_rng(0)).fingerprint() for v in voices}
    assert len(sounds) == len({voice.name for voice in voices}) == 24


def test_windows_paths_and_an_older_version(monkeypatch):
    listings = {
        "--voices=en": " 2 en-gb --/M English gmw\\en (en 2)\r\n 3 en-uk --/M mb mb\\mb-en1\r\n",
        "--voices=variant": " 5 variant --/M male1 !v\\m1\r\n 5 variant --/F female2 !v\\f2\r\n",
    }
    monkeypatch.setattr(espeak, "_run", lambda flag: (HEADING + listings[flag]).encode())
    assert [(v.file, v.variant) for v in espeak.voices("en", 9)] == [
        ("gmw/en", "m1"),
        ("gmw/en", "f2"),
    ]


def test_the_demo_corpus_is_of_the_voices_that_it_names(demo):
    """A woman's variant that espeak-ng ignored would have the plain voice's low pitch."""

    def pitch(speaker):
        [path] = [r.path for r in demo if (r.speaker, r.word) == (speaker, "nine")]
        samples = read(path).samples
        lags = np.correlate(samples, samples, "full")[len(samples) :]
        return 8000 / (26 + lags[25:130].argmax())

    women = [speaker for speaker in demo.speakers if speaker[-2] == "f"]
    assert len(women) == 5
    assert min(map(pitch, women)) > 130
