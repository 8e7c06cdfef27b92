import librosa
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, signal

from recognizer.features import lpc, spectra
from recognizer.features.codebook import Codebook
from recognizer.features.frontend import analyse
from recognizer.features.settings import FrontEnd

KINDS = ["lpc", "plp", "mfcc"]


def vowel(seed, length=4000):
    rng = np.random.default_rng(seed)
    poles = rng.uniform(0.8, 0.95, 3) * np.exp(1j * rng.uniform(0.2, 2.8, 3))
    sound = signal.lfilter([1], np.poly([*poles, *poles.conj()]).real, rng.normal(size=length))
    return (sound * np.hanning(length) / 100).astype(np.float32)


def lags(frame, order):
    return np.correlate(frame, frame, "full")[len(frame) - 1 :][: order + 1]


@pytest.mark.parametrize("seed", range(6))
def test_levinson_agrees_with_scipy_and_cepstra_with_the_fft(seed):
    r = lags(vowel(seed, 200).astype(float), 6 + 2 * seed)
    predictor, error = lpc.levinson(r)
    assert_allclose(predictor[1:], -linalg.solve_toeplitz(r[:-1], r[1:]), atol=1e-8)
    assert error == pytest.approx(predictor @ r)
    expected = 2 * np.fft.irfft(-np.log(np.abs(np.fft.rfft(predictor, 1 << 16))))[1:21]
    assert_allclose(lpc.cepstra(predictor, 20), expected, atol=1e-8)


def test_plain_front_end_is_the_textbook_one():
    front, clip = FrontEnd(warp=0, mean_removal=0, cepstra=12), vowel(0)
    found = analyse(front, [clip])
    t = int(found.levels.argmax())
    frame = signal.lfilter([1, -0.97], 1, clip)[80 * t :][:200] * signal.windows.hamming(200)
    r = lags(frame, front.order)
    predictor = np.r_[1, -linalg.solve_toeplitz(r[:-1], r[1:])]
    cepstra = 2 * np.fft.irfft(-np.log(np.abs(np.fft.rfft(predictor, 4096))))[1:13]
    lifter = 1 + 6 * np.sin(np.pi * np.arange(1, 13) / 12)
    static, deltas, accelerations = np.split(found.batch.frames, 3, axis=1)
    # The floor, 50 dB down, is all that differs.
    assert_allclose(static[t, :12], cepstra * lifter, atol=0.03)
    assert_allclose(
        deltas, librosa.feature.delta(static, width=5, axis=0, mode="nearest"), atol=1e-5
    )
    assert_allclose(
        accelerations[4:-4], librosa.feature.delta(deltas, width=5, axis=0)[4:-4], atol=1e-5
    )


def test_warped_lags_are_correlations_through_a_chain_of_all_pass_filters():
    frame = np.pad(vowel(1, 200).astype(float), (0, 1848))
    delayed, expected = frame, []
    for _ in range(7):
        expected.append(frame @ delayed)
        delayed = signal.lfilter([-0.3, 1], [1, -0.3], delayed)
    # Weighting by the warp's slope is the filter sqrt(1 - a²) / (1 - a z^-1), undone here.
    undone = signal.lfilter([1, -0.3], np.sqrt(1 - 0.09), frame)
    power = np.abs(np.fft.rfft(undone, norm="ortho")) ** 2
    assert_allclose(power @ spectra.lag_matrix(len(power), 6, 0.3), expected, atol=1e-9)


def test_mel_filters_are_librosas():
    expected = librosa.filters.mel(
        sr=8000, n_fft=256, n_mels=23, fmin=100, fmax=3800, htk=True, norm=None
    )
    assert_allclose(
        spectra.mel_matrix(np.linspace(0, 4000, 129), 23, 100, 3800).T, expected, atol=1e-6
    )


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("rate", [8000, 16000])
def test_awkward_clips_give_finite_frames(kind, rate):
    tone = np.sin(np.arange(4000) * 0.3)
    clips = [
        np.zeros(900),
        tone,
        np.sign(tone),
        tone[:7],
        np.ones(900),
        np.eye(900)[400],
        tone * 1e-25,
    ]
    front = FrontEnd(features=kind, sample_rate=rate)
    batch = analyse(front, [clip.astype(np.float32) for clip in clips]).batch
    assert np.abs(batch.frames).max() < 100
    assert batch.frames.shape[1] == front.dimensions
    assert batch.lengths.min() == 1


@pytest.mark.parametrize("kind", KINDS)
def test_frames_depend_on_neither_loudness_nor_neighbours(kind):
    front = FrontEnd(features=kind)
    alone = analyse(front, [vowel(1, 3333)]).batch[0]
    among = analyse(front, [vowel(0, 1601), vowel(1, 3333) / 500, vowel(2)]).batch[1]
    assert_allclose(among, alone, atol=0.02)


def test_codebook_finds_the_nearest_code_and_reports_its_distortion():
    frames = np.random.default_rng(0).normal(size=(600, 5)).astype(np.float32) * [1, 9, 1, 3, 1]
    book = Codebook.fit(frames, np.array([1, 3]), 8, seed=0)
    distances = np.square(frames[:, None, [1, 3]] / book.scale - book.codes).mean(-1)
    assert (book.quantise(frames) == distances.argmin(1)).all()
    assert book.distortion == pytest.approx(distances.min(1).mean(), rel=1e-3)
