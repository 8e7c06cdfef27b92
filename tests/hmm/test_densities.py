import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, signal, stats

from recognizer.features.codebook import RatioCodebook
from recognizer.hmm import (
    HMM,
    AutoregressiveMixtures,
    Floors,
    FullGaussianMixtures,
    StudentMixtures,
    Topology,
)

MEANS = np.array([[[0.0, 0]], [[8, -3]]])
SHAPES = np.array([[[[2.0, 1.2], [1.2, 1]]], [[[1, -0.5], [-0.5, 3]]]])
STICKY = Topology([0.5, 0.5], [[0.9, 0.1], [0.2, 0.8]])
PREDICTORS = np.array([[1, -1.2, 0.6], [1, 0.9, 0.4]])


@pytest.mark.parametrize(
    ("family", "oracle"),
    [
        (FullGaussianMixtures, stats.multivariate_normal),
        (StudentMixtures, lambda mean, shape: stats.multivariate_t(mean, shape, df=8)),
    ],
)
def test_elliptical_densities_are_scipys_and_are_recovered(family, oracle):
    frames = np.random.default_rng(0).normal(0, 4, (20, 2))
    mixture = family([[0.3, 0.7]], MEANS.swapaxes(0, 1), SHAPES.swapaxes(0, 1))
    parts = [oracle(MEANS[k, 0], SHAPES[k, 0]).pdf(frames) for k in (0, 1)]
    assert_allclose(mixture.score(frames).table[:, 0], np.log(np.dot([0.3, 0.7], parts)))

    data = [HMM(STICKY, family(np.ones((2, 1)), MEANS, SHAPES)).sample(6000, seed=0)[0]]
    start = HMM(Topology.ergodic(2), family.blank(2, 2)).initialised(data)
    trained, history = start.fit(data, passes=40, tolerance=1e-7)
    order = np.argsort(trained.emissions.means[:, 0, 0])
    assert_allclose(trained.emissions.means[order], MEANS, atol=0.15)
    assert_allclose(trained.emissions.covariances[order], SHAPES, rtol=0.12)
    assert np.diff(history.log_likelihoods).min() > -1e-10


def test_student_training_finds_scipys_maximum():
    data = stats.t.rvs(8, loc=3, scale=2, size=500, random_state=0)
    start = HMM(Topology.ergodic(1), StudentMixtures.blank(1, 1))
    found = start.fit([data], passes=300, tolerance=1e-14)[0].emissions
    _, centre, scale = stats.t.fit(data, fdf=8)
    assert_allclose([found.means.item(), found.covariances.item()], [centre, scale**2], rtol=1e-3)


def test_a_full_covariance_is_floored_in_every_direction():
    line = np.outer(np.linspace(-1, 1, 50), [1, 2])
    start = HMM(Topology.ergodic(1), FullGaussianMixtures.blank(1, 2))
    found = start.fit([line], floors=Floors(variance=0.01))[0].emissions
    assert np.linalg.eigvalsh(found.covariances[0, 0])[0] == pytest.approx(0.01)


def analysed(predictor, seed, size=400):
    """A stretch of an autoregressive process, scaled to leave a residual of 1, and its lags."""
    wave = signal.lfilter([1], predictor, np.random.default_rng(seed).normal(size=size))
    lags = np.correlate(wave, wave, "full")[size - 1 :][:3]
    residual = lags[0] - lags[1:] @ linalg.solve_toeplitz(lags[:-1], lags[1:])
    return wave / np.sqrt(residual), lags / residual


def test_the_autoregressive_density_is_that_of_the_filtered_signal():
    wave, lags = analysed(PREDICTORS[0], 0)
    own = analysed(PREDICTORS[1], 1)[1]
    density = AutoregressiveMixtures([[1.0]], [[own]], length=400)
    errors = np.convolve(wave, np.r_[1, -linalg.solve_toeplitz(own[:-1], own[1:])])
    # The filter's two extra outputs add to the residual, but are not samples.
    expected = stats.norm.logpdf(errors, scale=0.05).sum() - 2 * stats.norm.logpdf(0, scale=0.05)
    assert density.score(lags[None]).table.item() == pytest.approx(expected)


def test_autoregressive_sources_are_recovered_by_mixtures_samples_and_codebooks():
    frames = np.array([analysed(PREDICTORS[n % 2], n)[1] for n in range(200)])
    blank = AutoregressiveMixtures.blank(1, 2, length=100, components=2)
    model, history = HMM(Topology.ergodic(1), blank).initialised([frames]).fit([frames])
    again, _ = model.fit([model.sample(600, seed=0)[0]])
    book = RatioCodebook.fit(frames, np.arange(3), 2, seed=0)
    coded = AutoregressiveMixtures([[0.5, 0.5]], [book.codes], length=100)
    for found in (model.emissions, again.emissions, coded):
        assert_allclose(sorted(found.predictors[0].tolist()), PREDICTORS, atol=0.04)
    assert np.diff(history.log_likelihoods).min() > -1e-9
    errors = np.convolve(analysed(PREDICTORS[0], 0)[0], coded.predictors[0, 1])
    assert book.distances(frames[:1])[0, 1] == pytest.approx(errors @ errors - 1)
