from pathlib import Path

import numpy as np
import pytest
import soxr
from making import hiss, samples_of
from numpy.testing import assert_allclose

from recognizer.arrays import Batch, unit_length
from recognizer.features.frontend import analyse
from recognizer.features.settings import FrontEnd
from recognizer.features.shipped import EMBEDDING_FILE, shipped_embedding
from recognizer.features.tandem import Tandem
from recognizer.features.windows import Clips
from recognizer.files import shipped


def embedded(samples, **settings):
    front = FrontEnd(**settings)
    return Tandem(front, shipped_embedding()).analyse([samples]).batch[0][:, front.dimensions :]


def test_the_numpy_form_is_the_pytorch_one(monkeypatch):
    torch = pytest.importorskip("torch")
    monkeypatch.syspath_prepend(Path(__file__).parents[2])
    from scripts.models.embedding.export import network
    from scripts.models.embedding.student import SIZES, Student

    ours, student = shipped_embedding(), Student(SIZES["large"])
    pairs = [(ours.stem, student.stem), (ours.head, student.head)]
    for block, theirs in zip(ours.blocks, student.blocks, strict=True):
        pairs += [(block.widen, theirs.widen), (block.narrow, theirs.narrow)]
        theirs.taps.weight.data = torch.tensor(block.taps.T.copy())[:, None, None]
    for layer, linear in pairs:
        linear.weight.data = torch.tensor((layer.codes * layer.scale).T.copy())
        if linear.bias is not None:
            linear.bias.data = torch.tensor(layer.bias)

    rng = np.random.default_rng(0)
    clips = [rng.normal(size=(n, len(ours.stem.codes))).astype("f4") for n in (1, 7, 40, 901)]
    inputs = Batch.of(clips)
    for embedding in (ours, network(student)):
        outputs = inputs.like(embedding.outputs(inputs.frames, Clips(inputs.bounds)))
        for clip, found in zip(clips, outputs, strict=True):
            expected = student(torch.tensor(clip)[None])[0].detach().numpy()
            assert_allclose(found, expected, atol=1e-4)


def test_it_is_small():
    assert shipped(EMBEDDING_FILE).stat().st_size <= 1_600_000


def test_frames_are_the_cepstra_and_depend_on_neither_loudness_nor_neighbours(seven):
    take, tandem = samples_of(seven), Tandem(FrontEnd(), shipped_embedding())
    alone = tandem.analyse([take]).batch[0]
    among = tandem.analyse([hiss(0.01), take / 300, hiss(0.31)]).batch[1]
    assert_allclose(among, alone, atol=0.02)
    assert np.array_equal(alone[:, :36], analyse(FrontEnd(), [take]).batch[0])


def test_other_rates_and_hops_give_the_same_embedding_at_the_same_times(seven):
    take = samples_of(seven)
    usual = embedded(take)
    wide = embedded(soxr.resample(take, 8000, 16000), sample_rate=16000)
    assert (unit_length(usual) * unit_length(wide)).sum(axis=1).min() > 0.95
    assert_allclose(embedded(take, hop_ms=20), usual[::2], atol=1e-5)


def test_the_first_component_tells_speech_from_other_sound(seven):
    assert np.median(embedded(samples_of(seven))[:, 0]) < 0.2
    assert np.median(embedded(hiss(1))[:, 0]) > 0.9


@pytest.mark.parametrize("clip", [np.zeros(900), np.ones(7), np.eye(900)[400] * 1e-25])
def test_awkward_clips_give_finite_frames(clip):
    assert np.abs(embedded(clip.astype(np.float32))).max() <= 1.001
