import unicodedata

import pytest

from recognizer import RecognizerError, load_corpus
from recognizer.corpus.recordings import merged


def corpus_of(root, names):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).touch()
    return load_corpus(root)


def labelled(corpus, root):
    return {r.path.relative_to(root).as_posix(): (r.word, r.speaker) for r in corpus}


LAYOUTS = [
    {"7_ann_0.wav": ("7", "ann"), "turn_on_bob_12.WAV": ("turn_on", "bob")},
    {"recordings/7_ann_0.wav": ("7", "ann"), "recordings/8_bob_1.wav": ("8", "bob")},
    {"01/7_01_0.wav": ("7", "01"), "01/8_01_0.wav": ("8", "01"), "02/7_02_0.wav": ("7", "02")},
    {
        "apple01.wav": ("apple", None),
        "apple (2).wav": ("apple", None),
        "pear_3.wav": ("pear", None),
    },
    {"yes/ab12_nohash_0.wav": ("yes", "ab12"), "no/cd34_nohash_0.wav": ("no", "cd34")},
    {"yes/ann_1.wav": ("yes", "ann"), "no/ann_1.wav": ("no", "ann"), "no/bob_1.wav": ("no", "bob")},
    {"1/1_ann_0.wav": ("1", "ann"), "seven/7_ann_0.wav": ("seven", "ann")},
    {"one/ann_one_0.wav": ("one", "ann"), "two/ann_two_0.wav": ("two", "ann")},
    {"yes/ann/a.wav": ("yes", "ann"), "no/ann/a.wav": ("no", "ann")},
    {
        "ann/yes/yes1.wav": ("yes", "ann"),
        "ann/no/no1.wav": ("no", "ann"),
        "bob/no/no1.wav": ("no", "bob"),
    },
    {"data/yes/1.wav": ("yes", None), "data/no/1.wav": ("no", None)},
    {"lights on/Recording 3.m4a": ("lights on", None), "你好/Recording 3.m4a": ("你好", None)},
    {"apple/apple_1.wav": ("apple", None), "pear/pear_1.wav": ("pear", None)},
    {"turn on/turn_on_1.wav": ("turn on", None), "turn off/turn_off_1.wav": ("turn off", None)},
    {"turn_on/turn_on_1.wav": ("turn_on", None), "turn_off/turn_off_1.wav": ("turn_off", None)},
    {"a/take_1.wav": ("a", None), "b/take_1.wav": ("b", None), "b/rec_2.wav": ("b", None)},
    {"a/20240101_1200.wav": ("a", None), "b/20240101_1201.wav": ("b", None)},
    {"a/001_a.wav": ("a", None), "a/002_a.wav": ("a", None), "b/001_b.wav": ("b", None)},
    {"user1/clap/a.wav": ("clap", "user1"), "user2/clap/a.wav": ("clap", "user2")}
    | {"user1/tap/a.wav": ("tap", "user1")},
    {"007/x.wav": ("007", None), "7/x.wav": ("7", None)},
]


@pytest.mark.parametrize("expected", LAYOUTS, ids=lambda layout: next(iter(layout)))
def test_layouts_among_litter(tmp_path, expected):
    first = next(iter(expected))
    litter = [
        ".DS_Store",
        "notes.txt",
        f"__MACOSX/{first}",
        "._a.wav",
        "_background_noise_/fan.wav",
    ]
    corpus = corpus_of(tmp_path, [*expected, *litter])
    assert labelled(corpus, tmp_path) == expected
    assert [path.name for path in corpus.noise] == ["fan.wav"]


def test_spellings_are_merged_with_a_note(tmp_path, caplog):
    decomposed = unicodedata.normalize("NFD", "café")
    names = ["Apple/1.wav", "Apple/2.wav", "apple /3.wav", "café/1.wav", f"{decomposed}/2.wav"]
    assert corpus_of(tmp_path, names).words == ["Apple", "café"]
    assert "merged 'apple ' into 'Apple'" in caplog.text


def test_stated_splits(tmp_path):
    (tmp_path / "testing_list.txt").write_text("\ufeffa\\1.wav\r\n\r\n", encoding="utf-8")
    (tmp_path / "validation_list.txt").write_text("a/2.wav")
    corpus = corpus_of(tmp_path, ["a/1.flac", "a/2.wav", "a/3.wav"])
    assert [r.split for r in corpus] == ["test", "validation", "train"]
    assert [r.path.name for r in corpus.part("train")] == ["3.wav"]


def test_train_and_test_folders_are_a_split(tmp_path):
    corpus = corpus_of(tmp_path, ["test/a/1.wav", "train/a/1.wav", "train/b/1.wav"])
    assert [(r.word, r.split) for r in corpus] == [("a", "test"), ("a", "train"), ("b", "train")]


def test_takes_0_to_4_are_the_test_part_only_on_request(tmp_path):
    corpus = corpus_of(tmp_path, [f"7_ann_{take}.wav" for take in (0, 4, 5, 40)])
    assert not any(r.split for r in corpus)
    assert [r.take for r in corpus.part("test")] == [0, 4]


def test_merging_matches_digits(tmp_path):
    first = corpus_of(tmp_path / "a", ["seven/1.wav", "go/1.wav"])
    assert merged([first, corpus_of(tmp_path / "b", ["7_ann_0.wav", "8_ann_0.wav"])]).words == [
        "seven",
        "8",
        "go",
    ]


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["notes.txt"], "holds no recordings"),
        (["Recording 1.m4a", "Recording 2.m4a"], "Recording 1.m4a: its name does not tell"),
        (["1_ann_0.wav", "2_ann_0.wav", "oops.wav"], "oops.wav: its name does not tell"),
    ],
)
def test_unclear_folders_are_refused(tmp_path, names, message):
    with pytest.raises(RecognizerError, match=message):
        corpus_of(tmp_path, names)


def test_a_link_to_a_parent_does_not_loop(tmp_path):
    corpus_of(tmp_path, ["a/1.wav", "b/1.wav"])
    (tmp_path / "a" / "up").symlink_to(tmp_path)
    assert len(load_corpus(tmp_path)) == 2
