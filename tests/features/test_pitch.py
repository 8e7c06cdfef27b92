"""The pitch tracker, against known glides and librosa's pYIN, and its place in the frames."""

from itertools import product

import numpy as np
import pytest
from making import hiss, samples_of
from scipy.signal import lfilter

from recognizer import load_corpus
from recognizer.arrays import Batch
from recognizer.audio.augmentation import Augmenter
from recognizer.errors import UsageError
from recognizer.features import pitch, spectra
from recognizer.features.settings import FrontEnd
from recognizer.features.shipped import shipped_embedding
from recognizer.features.tandem import Tandem
from recognizer.words.settings import Settings

FRONT = FrontEnd(pitch=True)


def glide(first, last, rate=8000, seconds=0.5, lowest=0):
    """A vowel whose pitch moves evenly in semitones, and that pitch at each sample."""
    hertz = np.geomspace(first, last, int(seconds * rate))
    phase = 2 * np.pi * np.cumsum(hertz) / rate
    samples = np.zeros(len(hertz))
    for number in range(1, int(3800 / hertz.max())):
        own = number * hertz
        gain = (own > lowest) * (0.3 + 1 / (1 + ((own - 600) / 100) ** 2)) / number
        samples += gain * np.sin(number * phase)
    return (0.1 * samples).astype(np.float32), hertz


def tracked(samples, front=FRONT):
    return pitch.track(front, [samples], spectra.power_spectra(front, [samples]))


def features(*clips):
    frames = spectra.power_spectra(FRONT, clips)
    return frames.like(pitch.features(FRONT, clips, frames))


def check_glide(samples, truth, front=FRONT):
    hertz, voicing = tracked(samples, front)
    middles = np.arange(len(hertz)) * front.hop_samples + front.frame_samples // 2
    inner = slice(2, -2)
    assert np.abs(12 * np.log2(hertz / truth[middles]))[inner].max() < 0.5
    assert voicing[inner].mean() > 0.8


@pytest.mark.parametrize(
    "ends", [(60, 85), (110, 62), (100, 200), (300, 150), (280, 560), (590, 400), (220, 220)]
)
def test_glides_from_low_men_to_high_children(ends):
    check_glide(*glide(*ends))


@pytest.mark.parametrize(("rate", "hop"), [(6667, 15), (16000, 5), (22050, 10)])
def test_any_rate_and_hop(rate, hop):
    check_glide(*glide(120, 240, rate), FrontEnd(sample_rate=rate, hop_ms=hop, frame_ms=45))


def test_a_telephone_s_missing_fundamental_and_noise():
    check_glide(*glide(90, 130, lowest=300))
    samples, truth = glide(120, 180)
    check_glide(samples + hiss(0.5, samples.std() / 3), truth)


@pytest.mark.parametrize("name", ["fsdd", "arabic", "mandarin"])
def test_against_pyin_on_real_voices(corpora, name):
    import librosa

    takes = load_corpus(corpora / name).recordings
    errors, heard = [], []
    for take in takes[:: len(takes) // 12]:
        samples = take.read().at(8000)
        hertz, voicing = tracked(samples)
        theirs, is_voiced, chance = librosa.pyin(
            samples[100:],  # Its frames are centred on their times.
            fmin=55,
            fmax=615,
            sr=8000,
            frame_length=512,
            hop_length=80,
            resolution=0.25,
        )
        is_sure = (is_voiced & (chance > 0.1))[: len(hertz)]
        heard += list(voicing[is_sure] > 0.5)
        errors += list(12 * np.log2(hertz / theirs[: len(hertz)])[is_sure & (voicing > 0.5)])
    assert len(errors) > 100
    assert np.mean(heard) > 0.6  # pYIN also follows a voice where it is faint.
    assert np.mean(np.abs(errors) < 1) > 0.97


def test_sounds_without_a_voice_have_finite_values_and_little_voicing():
    whisper = lfilter([1], [1, -1.6, 0.85], hiss(1)).astype(np.float32)
    click = np.pad(np.ones(1, np.float32), 2000)
    for sound in (np.zeros(4000, np.float32), hiss(1), whisper, click, hiss(0.001), 1 + 0 * click):
        hertz, voicing = tracked(sound)
        assert np.isfinite(hertz).all()
        assert voicing.mean() < 0.2
        assert np.abs(features(sound).frames).max() <= 1


def test_faint_hum_beside_a_word_is_no_voice():
    samples = np.pad(glide(200, 150)[0], 2400)
    hum = 3e-4 * np.sin(2 * np.pi * 100 * np.arange(len(samples)) / 8000)
    assert not tracked(samples + hum.astype(np.float32)).voicing[:25].any()


def test_a_far_resonance_does_not_move_the_tone():
    word = np.pad(glide(100, 140)[0], (0, 800))
    ringing = features(np.r_[word, glide(480, 480, seconds=0.15)[0]])[0]
    np.testing.assert_allclose(ringing[:45], features(word)[0][:45], atol=0.05)
    assert not ringing[-10:].any()


def test_the_path_is_the_best_of_all():
    rng = np.random.default_rng(0)
    merits = Batch.of([rng.random((length, 3)) for length in (2, 5, 1, 5, 4)])
    octaves = merits.like(rng.random(merits.frames.shape))
    found = merits.like(pitch._best_path(merits, octaves.frames))
    for own, places, path in zip(merits, octaves, found, strict=True):
        rows = np.arange(len(own))
        totals = {
            one: own[rows, one].sum() - pitch.JUMP_COST * np.abs(np.diff(places[rows, one])).sum()
            for one in product(range(3), repeat=len(own))
        }
        assert tuple(path) == max(totals, key=totals.get)


def test_features_depend_on_neither_the_voice_nor_its_loudness_nor_other_clips():
    man, child = glide(90, 135)[0], glide(300, 450)[0]
    together = features(hiss(0.3), man / 300, child)
    np.testing.assert_allclose(together[1], features(man)[0], atol=1e-3)
    np.testing.assert_allclose(together[1][3:-3], together[2][3:-3], atol=0.1)
    height, slope = together[1][3:-3, :2].T
    assert height[0] < -0.5 < 0.5 < height[-1]
    assert slope.min() > 0.2


def test_copies_in_rooms_and_at_other_speeds_keep_the_tone():
    augmenter, rng = Augmenter(8000, 0, [], 8), np.random.default_rng(0)
    for ends, sign in (((120, 190), 1), ((260, 160), -1)):
        samples = glide(*ends)[0]
        for alter in (augmenter.vary, augmenter.from_afar):
            copies = features(*(alter(samples, rng) for _ in range(20)))
            assert np.mean([sign * copy[:, 1].mean() > 0 for copy in copies]) >= 0.9


def test_pitch_lies_between_the_cepstra_and_the_embedding(seven):
    take = samples_of(seven)
    plain = Tandem(FrontEnd(), shipped_embedding()).analyse([take]).batch[0]
    tandem = Tandem(FRONT, shipped_embedding())
    frames = tandem.analyse([take]).batch[0]
    assert frames.shape[1] == tandem.dimensions
    assert np.array_equal(frames[:, FRONT.pitch_columns], features(take)[0])
    assert np.array_equal(np.delete(frames, FRONT.pitch_columns, axis=1), plain)


def test_autocorrelations_have_no_room_for_it():
    with pytest.raises(UsageError, match="pitch needs a model of cepstra"):
        Settings(type="autoregressive", pitch=True)
