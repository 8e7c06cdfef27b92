import io
import json
import pickle
import zipfile
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from recognizer import Recognizer, RecognizerError, train
from recognizer.storage import archive

RELEASED = Path(__file__).parent / "released"
MODELS = sorted(RELEASED.glob("*/*.model"))
SMALL = RELEASED / "1" / "continuous.model"


def test_a_saved_model_gives_the_same_results(model, model_path, seven):
    loaded = Recognizer.load(model_path)
    assert loaded.recognize(seven) == model.recognize(seven)
    assert loaded.settings == model.settings


@pytest.mark.parametrize("path", MODELS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_files_of_every_released_format_give_their_scores(path):
    """Never regenerate these files. A new format adds a folder."""
    expected = json.loads((path.parent / "expected.json").read_text())[path.stem]
    model = Recognizer.load(path)
    result = model.recognize(RELEASED / "seven.flac")
    assert dict(result.alternatives) == pytest.approx(expected["scores"], abs=0.05)
    # The networks of formats 2 and 3 are toys, which no fitted weights suit. See test_released.py.
    if not model.embedding:
        assert result.confidence == pytest.approx(expected["confidence"], abs=0.01)


def test_a_group_of_alike_words_of_format_3_becomes_pairs():
    assert Recognizer.load(RELEASED / "3" / "continuous.model").calibration.alike == ((0, 1),)


def test_format_4_keeps_its_tones_and_its_grammar():
    assert Recognizer.load(RELEASED / "4" / "pitch.model").vocabulary.tones
    result = Recognizer.load(RELEASED / "4" / "sentences.model").recognize(RELEASED / "seven.flac")
    assert (result.word, result.intent, result.slots) == ("seven", "Floor", {"floor": 7})


def test_sentences_of_format_4_have_hmms_and_are_saved_again(tmp_path):
    model, take = Recognizer.load(RELEASED / "4" / "sentences.model"), RELEASED / "seven.flac"
    assert model.align(take).max() >= len(model.hmm("seven").topology) - 4
    model.save(tmp_path / "again.model")
    assert Recognizer.load(tmp_path / "again.model").recognize(take) == model.recognize(take)


def rezipped(change):
    with zipfile.ZipFile(SMALL) as original:
        members = {name: original.read(name) for name in original.namelist()}
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as altered:
        for name, content in (members | change(members)).items():
            altered.writestr(name, content)
    return packed.getvalue()


def forged(change):
    """Altered, with a checksum to match."""
    _, content, arrays = archive.unpack(SMALL.read_bytes())
    change(content["vocabulary"]["models"], arrays)
    return archive.pack(content, arrays)


def bad_tying(models, arrays):
    arrays[models["topologies"][0]["tying"]["array"]][4] = 10**9


def bad_variance(models, arrays):
    arrays[models["emissions"]["variances"]["array"]][0] = 0


FAULTS = {
    "is empty": lambda: b"",
    "is not a recognizer model": lambda: pickle.dumps({"words": []}),
    "is truncated": lambda: SMALL.read_bytes()[:-200],
    "was altered": lambda: rezipped(lambda m: {"0.npy": m["0.npy"][:-1] + b"\1"}),
    "newer version": lambda: rezipped(
        lambda m: {"model.json": m["model.json"].replace(b'"version": 1', b'"version": 99', 1)}
    ),
    "is too large": lambda: rezipped(lambda m: {"0.npy": bytes(archive.MAX_UNPACKED)}),
    "needs more than": lambda: forged(bad_tying),
    "variances must be positive": lambda: forged(bad_variance),
    "invalid model": lambda: forged(lambda models, _: models.update(part="os.system")),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, cause):
    (tmp_path / "bad.model").write_bytes(FAULTS[cause]())
    with pytest.raises(RecognizerError, match=f"bad.model: .*{cause}"):
        Recognizer.load(tmp_path / "bad.model")


def places(node):
    if isinstance(node, dict | list):
        for key in node if isinstance(node, dict) else range(len(node)):
            yield node, key
            yield from places(node[key])


def refused_or_sound(folder, content):
    (folder / "fuzzed.model").write_bytes(content)
    try:
        model = Recognizer.load(folder / "fuzzed.model")
    except RecognizerError as error:
        assert "fuzzed.model" in str(error)
    else:
        json.dumps(model.recognize(RELEASED / "seven.flac").to_dict(), allow_nan=False)


FUZZ = settings(max_examples=300, derandomize=True, deadline=None, database=None)


@FUZZ
@given(st.sampled_from(MODELS), st.randoms(use_true_random=False))
def test_any_forgery_is_refused_or_harmless(tmp_path_factory, path, random):
    version, content, arrays = archive.unpack(path.read_bytes())
    node, key = random.choice(list(places(content)))
    index = random.randrange(len(arrays))
    array = arrays[index]
    match random.randrange(3):
        case 0:
            node[key] = random.choice(
                [None, -1, 0, 3, 10**30, 1e300, "x", [], {}, True, {"array": 1}]
            )
        case 1:
            arrays[index] = random.choice(
                [array[1:], array.T, array[..., None], array > 0, array * 1.0, array[::-1]]
            )
        case 2:
            array.flat[random.randrange(array.size)] = random.choice(
                [
                    -1,
                    0,
                    127 if array.dtype == np.int8 else 10**9,
                    *[np.nan, 1e30, 1e-30] * (array.dtype.kind == "f"),
                ]
            )
    with mock.patch.object(archive, "VERSION", version):
        packed = archive.pack(content, arrays)
    refused_or_sound(tmp_path_factory.getbasetemp(), packed)


@FUZZ
@given(st.dictionaries(st.integers(-2500, 200), st.integers(0, 255), min_size=1, max_size=3))
def test_any_damage_is_refused_or_harmless(tmp_path_factory, changes):
    content = bytearray(SMALL.read_bytes())
    for position, value in changes.items():
        content[position] = value
    refused_or_sound(tmp_path_factory.getbasetemp(), content)


def test_a_pickle_holds_the_model_file_and_names_no_inner_class(model, model_path, seven):
    pickled = pickle.dumps(model)
    assert model_path.read_bytes() in pickled
    assert b"recognizer.hmm" not in pickled
    assert pickle.loads(pickled).recognize(seven) == model.recognize(seven)


@pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")
@pytest.mark.parametrize("kind", ["continuous", "discrete", "dtw"])
def test_pickles_of_the_first_release_still_load(kind):
    """Each is a WordClassifier around one of the version 1 files, pickled after it was used."""
    classifier = pickle.loads((RELEASED / "pickles" / f"{kind}.pickle").read_bytes())
    take = RELEASED / "seven.flac"
    expected = Recognizer.load(RELEASED / "1" / f"{kind}.model").recognize(take)
    assert classifier.model_.recognize(take) == expected
    assert classifier.predict([take]).tolist() == [expected.alternatives[0].word]


@pytest.mark.parametrize("kind", ["continuous", "discrete"])
@pytest.mark.parametrize("version", ["1", "2"])
def test_released_models_can_still_be_adapted(demo, version, kind):
    base = Recognizer.load(RELEASED / version / f"{kind}.model")
    twos = demo.part("train").where(lambda r: r.word == "two")
    adapted = train(twos, adapt=base, augment=0)
    assert (adapted.words, adapted.settings.embedding) == ((*base.words, "two"), version == "2")
    assert adapted.recognize(twos.recordings[0].path, reject=False).word == "two"
