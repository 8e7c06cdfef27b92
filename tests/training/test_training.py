import pickle
from dataclasses import replace

import numpy as np
import pytest
import soundfile
import soxr
from making import QUICK, hiss, need, samples_of

from recognizer import Corpus, Recognizer, RecognizerError, Recording, evaluate, train
from recognizer.arrays import Batch, CompactBatch
from recognizer.features.shipped import shipped_embedding
from recognizer.training import defaults, examples
from recognizer.training.config import read_config
from recognizer.words.settings import Settings
from recognizer.workers import ALONE


def saved(model, tmp_path):
    model.save(tmp_path / "a.model")
    return (tmp_path / "a.model").read_bytes()


@pytest.mark.parametrize("kind", ["continuous", "discrete"])
@pytest.mark.usefixtures("afresh")
def test_the_seed_alone_decides_the_model(small, tmp_path, kind):
    settings = {"type": kind, "augment": 2, "codebook_size": 32, "mmi": 2 * (kind == "continuous")}
    one, three, other = (
        saved(train(small, jobs=jobs, seed=seed, **settings), tmp_path)
        for jobs, seed in ((1, 0), (3, 0), (1, 1))
    )
    assert one == three
    assert one != other


@pytest.mark.parametrize(
    "settings",
    [
        {"type": "discrete", "codebook_size": 32},
        {"type": "discrete", "codebook_size": 32, "split_codebook": False},
        {"features": "plp"},
        {"features": "mfcc", "sample_rate": 16000},
        {"scoring": "forward", "jump": 1},
        {"deltas": 0, "energy": False, "warp": 0},
        {"states": 3, "mixtures": 32},
    ],
    ids=str,
)
def test_settings_train_a_working_model(small, settings):
    model = train(small, **QUICK | {"augment": 2, "passes": 4, "tolerance": 0} | settings)
    assert evaluate(model, small).accuracy >= 0.85
    assert np.diff(model.provenance.stages[1].values).min() > -1e-4


def test_forward_scores_are_above_viterbi_scores(small, seven):
    best, total = (
        train(small, scoring=s, **QUICK).recognize(seven) for s in ("viterbi", "forward")
    )
    assert 0 < total.alternatives[0].score - best.alternatives[0].score < 50


def test_only_the_training_part_is_used(small):
    assert train(small, **QUICK).provenance.speakers == tuple(small.part("train").speakers)


def test_a_test_part_is_not_trained_on_by_default(small):
    with pytest.raises(RecognizerError, match="train part is empty"):
        train(small.part("test"))


def test_one_take_trains_with_a_warning_and_three_without(small, caplog):
    for takes in (3, 1):
        assert "only one take" not in caplog.text
        few = Corpus([r for r in small if r.speaker in small.speakers[:takes]])
        assert evaluate(train(few, split="all", augment=8, mmi=0), few, split="all").accuracy == 1
    assert "only one take of 'one', 'six', 'seven'" in caplog.text


def test_unusable_recordings_are_listed_and_skipped(small, tmp_path, caplog):
    (tmp_path / "text.wav").write_text("not audio at all")
    soundfile.write(tmp_path / "silent.wav", np.zeros(8000), 8000)
    soundfile.write(tmp_path / "short.wav", hiss(0.08, 0.1), 8000)
    bad = [
        Recording(tmp_path / f"{name}.wav", "six") for name in ("text", "silent", "short", "gone")
    ]
    model = train(Corpus([*small, *bad]), split="all", states=16, **QUICK)
    assert sum(model.provenance.takes) == len(small)
    assert all(f"skipped {recording.path}" in caplog.text for recording in bad)
    with pytest.raises(RecognizerError, match="no usable recording is left of 'nine'"):
        train(Corpus([*small, replace(bad[0], word="nine")]), **QUICK)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, True),
        ({"type": "discrete", "codebook_size": 16}, True),
        ({"sample_rate": 16000, "hop_ms": 15}, True),
        ({"preset": "rabiner", "embedding": True}, True),
        ({"embedding": False}, False),
        ({"preset": "rabiner"}, False),
        ({"type": "autoregressive"}, False),
        ({"sample_rate": 4000}, False),
    ],
    ids=str,
)
def test_the_embedding_is_on_wherever_the_settings_allow(small, settings, expected):
    model = train(small, **QUICK | settings)
    assert (model.settings.embedding, model.embedding is not None) == (expected, expected)
    assert evaluate(model, small).accuracy >= 0.85


def test_a_model_keeps_the_network_that_it_was_trained_with(small, model_path, seven, monkeypatch):
    before = Recognizer.load(model_path).recognize(seven)
    monkeypatch.setattr(defaults, "shipped_embedding", None)
    assert Recognizer.load(model_path).recognize(seven) == before
    assert train(small, adapt=model_path, augment=0).recognize(seven).word == "seven"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"states": 10**6}, "states must be from 1 to 64"),
        ({"mixtures": 2.5}, "whole number"),
        ({"mixture": 2}, "did you mean mixtures"),
        ({"warp": float("nan")}, "warp must be from"),
        ({"type": "discrete", "mmi": 3}, "mmi"),
        ({"type": "dtw", "embedding": True}, "embedding needs an HMM"),
    ],
)
def test_bad_settings(small, settings, message):
    with pytest.raises(RecognizerError, match=message):
        train(small, **settings)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_config_files(small, tmp_path, encoding):
    path = tmp_path / "a.toml"
    path.write_text("# café\r\nStates = 7\r\ncodebook-size = 16\r\nseed = 1", encoding=encoding)
    assert read_config(path) == {"states": 7, "codebook_size": 16, "seed": 1}
    settings = train(small, config=path, seed=2, **QUICK).settings
    assert (settings.states, settings.seed) == (7, 2)


def test_own_noise_makes_the_model_hardier_to_it(demo, tmp_path):
    time = np.arange(24000) / 8000
    siren = np.sign(np.sin(2 * np.pi * 600 * time + 30 * np.sin(2 * np.pi * 3 * time)))
    soundfile.write(tmp_path / "siren.wav", siren / 4, 8000)
    plain, hardy = (
        evaluate(
            train(demo, noise=noise, augment=5, mmi=0, calibrate=False, embedding=False),
            demo,
            noise=tmp_path / "siren.wav",
            snr=5,
        ).accuracy
        for noise in (None, tmp_path)
    )
    assert hardy > plain + 0.1


@pytest.mark.parametrize("kind", ["continuous", "discrete"])
def test_adapting_learns_a_new_voice_and_a_new_word(demo, small, tmp_path, kind):
    base = train(small, **QUICK | {"type": kind, "augment": 2, "codebook_size": 64})
    held_out = [r for r in demo.part("test") if r.word in ("one", "six", "seven", "two")]
    takes = Corpus([replace(r, word="1") if r.word == "one" else r for r in held_out[::2]])
    adapted = train(takes, adapt=base, split="all", augment=4)
    assert adapted.words == (*base.words, "two")
    assert evaluate(adapted, Corpus(held_out[1::2]), split="all").accuracy > 0.8
    assert evaluate(adapted, takes, split="all").accuracy == 1
    path = takes.recordings[0].path
    assert (
        adapted.recognize(path).alternatives[0].score > base.recognize(path).alternatives[0].score
    )
    with pytest.raises(RecognizerError, match="keeps its features"):
        train(takes, adapt=base, split="all", features="plp")


def test_a_synthesized_wideband_model_warns_of_narrowband_audio(cli, tmp_path, seven):
    need("espeak-ng")
    cli(
        "corpus", "synth", "-o", tmp_path, "--voices", 8, "--language", "de", "--", "grün", "-w rot"
    )
    model = train(tmp_path, sample_rate=16000, **QUICK)
    result = model.recognize(min((tmp_path / "grün").iterdir()), reject=False)
    assert (model.words, len(model.provenance.speakers)) == (("-w rot", "grün"), 8)
    assert (result.word, result.warnings) == ("grün", ())
    assert "wideband" in model.recognize(seven).warnings[0]
    upsampled = soxr.resample(samples_of(seven), 8000, 48000)
    assert "wideband" in model.recognize(upsampled, 48000).warnings[0]


def test_synth_explains_what_it_cannot_do(cli, tmp_path):
    synth = "corpus", "synth", "-o", tmp_path / "c"
    assert "apt install espeak-ng" in cli(*synth, "go", status=1, env={"PATH": ""}).stderr
    need("espeak-ng")
    assert "no language 'xx'" in cli(*synth, "go", "--language", "xx", status=2).stderr
    assert "needs a name" in cli(*synth, " ", status=2).stderr
    assert not list(tmp_path.iterdir())


def test_a_take_too_short_for_its_words_fitted_states_is_listed(small, tmp_path, caplog):
    [take, *_] = [r.path for r in small if r.word == "seven"]
    soundfile.write(tmp_path / "clipped.wav", samples_of(take)[1200:1800], 8000)
    corpus = Corpus([*small, Recording(tmp_path / "clipped.wav", "seven")])
    assert sum(train(corpus, split="all", **QUICK).provenance.takes) == len(small)
    assert "clipped.wav: is too short for the" in caplog.text
    assert "--states" not in caplog.text
    with pytest.raises(RecognizerError, match="use fewer --states"):
        train(corpus, split="all", states=64, jump=1, hop_ms=20, **QUICK)
    assert "is too short for 64 states; use fewer --states" in caplog.text


def test_each_word_is_sized_to_its_own_takes(demo, caplog):
    rare = [r for r in demo if r.word == "one"][:3]
    model = train(Corpus([*(r for r in demo if r.word == "two"), *rare]), split="all", mmi=2)
    models = model.vocabulary.models
    weights = [models.emissions.weights[chain.tying[3:-3]] for chain in models.topologies[:2]]
    assert [set(np.count_nonzero(own, axis=1)) for own in weights] == [{1}, {2}]
    assert "uneven: 'two' has 24, and 'one' only 3" in caplog.text


def test_choices_may_be_in_any_case(small, tmp_path):
    (tmp_path / "a.toml").write_text('type = "DISCRETE"\ncodebook_size = 8')
    model = train(small, config=tmp_path / "a.toml", preset="Rabiner", split="TRAIN", passes=1)
    assert model.settings.type == "discrete"


def test_a_compact_batch_is_within_half_a_step_of_its_frames():
    rng = np.random.default_rng(0)
    spreads = np.float32([1e-3, 1, 50, 0])
    batch = Batch.of([7 + spreads * rng.normal(size=(n, 4)).astype(np.float32) for n in (40, 90)])
    compact = CompactBatch(batch)
    steps = np.ptp(batch.frames, axis=0) / 255
    assert (np.abs(compact.frames - batch.frames) <= 0.51 * steps + 1e-6).all()
    assert compact.frames.dtype == np.float32
    assert np.array_equal(compact[1], list(compact)[1])


def test_a_large_corpus_is_kept_in_a_quarter_of_the_memory_and_trains_the_same(small, monkeypatch):
    def trained():
        corpus, settings = small.part("train"), Settings(embedding=True, augment=0, rooms=0)
        blocks = examples.gather(corpus, corpus.words, settings, shipped_embedding(), ALONE).blocks
        model = train(small, **QUICK)
        results = [model.recognize(take.path) for take in small.part("test")]
        return len(pickle.dumps([block.batch for block in blocks])), results

    size, results = trained()
    monkeypatch.setattr(examples, "LARGE_CORPUS", 1)
    compact_size, compact_results = trained()
    assert compact_size < 0.3 * size
    assert [r.word for r in compact_results] == [r.word for r in results]
    confidences = [result.confidence for result in results]
    assert [r.confidence for r in compact_results] == pytest.approx(confidences, abs=0.02)
