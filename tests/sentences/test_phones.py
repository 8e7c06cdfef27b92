"""Words that are put together from phones. All of the speech is synthetic."""

import json

import numpy as np
import pytest
import soundfile
from making import QUICK, need, pcm
from scipy.special import logit
from speaking import RATE, spoken

import recognizer
from recognizer import Corpus, LiveRecognizer, Recognizer, RecognizerError, Recording
from recognizer.audio import espeak
from recognizer.audio.pronouncing import as_ipa, phones_of, pronunciations
from recognizer.features import encoder_files
from recognizer.files import shipped
from recognizer.words.acoustic.contexts import states_of
from recognizer.words.acoustic.phones import PHONES_FILE, SHARES, shipped_phones
from recognizer.words.confidence import phone_evidence


@pytest.fixture
def written(tmp_path):
    need("espeak-ng")

    def written(*sentences, language="en", **more):
        content = {"language": language, "intents": {"Go": {"data": [{"sentences": sentences}]}}}
        (tmp_path / "s.yaml").write_text(json.dumps(content | more, ensure_ascii=False), "utf-8")
        return tmp_path / "s.yaml"

    return written


def offline(path):
    return Recognizer.load(sentences=path, second_stage=False)


def said(model, *parts):
    return model.recognize(spoken(*parts), RATE)


def test_the_table_is_small_and_a_cosine_mixes_both_networks():
    assert shipped(PHONES_FILE).stat().st_size < 4e6
    phones, split = shipped_phones(), shipped_phones().heads[0].components
    one, other = np.random.default_rng(0).normal(size=(2, phones.sounds.shape[1]))
    parts = zip(np.split(one, [split]), np.split(other, [split]), strict=True)
    cosines = [a @ b / np.linalg.norm(a) / np.linalg.norm(b) for a, b in parts]
    mixed = phones.normalised(one[None]) @ phones.normalised(other[None]).T
    assert mixed.item() == pytest.approx(np.dot(SHARES, cosines))


def test_a_phone_in_an_unheard_language_or_context_falls_back_on_itself():
    def middle(ipa, language):
        return shipped_phones().of(states_of(phones_of(ipa), language))[0][4]

    strange = middle("ʙsʙ", "xx")
    assert strange @ middle("asa", "en") > 0.3 + strange @ middle("ama", "en")


def test_a_word_of_rare_sounds_is_forgiven_more_than_one_of_common_sounds(written, monkeypatch):
    def gain(word, language):
        model = offline(written(word, language=language))
        sound = espeak.speak(word, espeak.voices(language, 1)[0], np.random.default_rng(0))
        odds = []
        for allowance in (0, phone_evidence.RARE_ALLOWANCE):
            monkeypatch.setattr(phone_evidence, "RARE_ALLOWANCE", allowance)
            odds.append(logit(model.recognize(sound.samples, sound.rate).confidence))
        return odds[1] - odds[0]

    assert gain("أَرْبَعَه", "ar") > 0.5 > abs(gain("seven", "en"))


@pytest.mark.parametrize(
    ("language", "word", "letters"),
    [("en", "the", "ðɪ"), ("fr", "l'", "l"), ("zh", "你", "ni"), ("zh-HK", "你", "nei")],
)
def test_pronunciations(language, word, letters):
    need("espeak-ng")
    [ways] = pronunciations([word], language)
    assert letters in ["".join(phone[0] for phone in way) for way in ways]
    assert all(phones_of(as_ipa(way)) == way for way in ways)


def test_a_word_that_cannot_be_read_is_an_error(cli, written, tmp_path):
    with pytest.raises(RecognizerError, match=r"s\.yaml: espeak-ng can't read '電気'"):
        offline(written("電気 つけて", language="ja"))
    with pytest.raises(RecognizerError, match="Arabic with its vowels"):
        recognizer.train(words="خمسة", language="ar")
    done = cli("corpus", "synth", "電気", "--language=ja", "-o", tmp_path / "new", status=2)
    assert "can't read '電気'" in done.stderr
    assert not (tmp_path / "new").exists()
    assert offline(written("電気 つけて", language="ja", pronunciations={"電気": ["でんき"]})).words


def test_a_word_may_have_other_pronunciations(cli, written, tmp_path):
    assert said(offline(written("call Xyz")), "call banana").word is None
    path = written("call Xyz", pronunciations={"xyz": ["banana", "/təˈmeɪtoʊ/"]})
    assert [said(offline(path), f"call {one}").word for one in ("banana", "tomato")] == [
        "call Xyz"
    ] * 2
    shown = cli("inspect", "--sentences", path, "--report", tmp_path / "r.html").stdout
    assert "/təmˈeɪtoʊ/" in shown and "/təmˈeɪtoʊ/" in (tmp_path / "r.html").read_text()
    for wrong, cause in (({"xyz": ["/T4/"]}, "Phonetic"), ({"call xyz": ["a"]}, "each of its")):
        with pytest.raises(RecognizerError, match=cause):
            offline(written("call Xyz", pronunciations=wrong))


@pytest.mark.parametrize("second_stage", [False, True])
@pytest.mark.parametrize(
    "parts",
    [
        ("turn on", 0.1, "if you would", 0.1, "the lamp"),
        ("turn on", 0.1, "please", 0.1, "the lamp"),
        ("turn on for me the lamp",),
    ],
)
def test_a_skip_word_may_come_anywhere(written, request, second_stage, parts):
    if second_stage:
        request.getfixturevalue("encoder")

    def heard(**more):
        path = written("turn on the lamp", **more)
        return said(Recognizer.load(sentences=path, second_stage=second_stage), *parts).word

    assert heard() is None
    assert heard(skip_words=["if you (would|will)", "please", "for me"]) == "turn on the lamp"


def test_a_list_changes_while_it_listens(written, tmp_path):
    offline(written("call {who}", lists={"who": {"values": ["Ann"]}})).save(tmp_path / "m.model")
    live = LiveRecognizer(tmp_path / "m.model", sample_rate=RATE)
    sound = pcm(spoken(0.5, "call Rebecca Jones", 2) / 2)
    assert not any(one.word for one in live.feed(sound))
    live.model = live.model.with_lists({"who": ["Ann", "Rebecca Jones"]})
    assert [one.slots for one in live.feed(sound)] == [{"who": "Rebecca Jones"}]
    assert str(tmp_path) not in live.model.grammar.source.name


def test_the_case_forms_of_finnish_numbers_fit(written):
    assert len(offline(written("aseta ajastin {1..60:n} minuutiksi", language="fi")).words) > 1000


def test_the_encoder_is_on_unless_it_is_turned_off(cli, written, encoder, tmp_path, monkeypatch):
    path = written("open the window")
    soundfile.write(tmp_path / "a.wav", spoken("open the window"), RATE)
    assert "\topen the window\t" in cli("recognize", "--sentences", path, tmp_path / "a.wav").stdout
    recognizer.train(sentences=path).save(tmp_path / "on.model")
    saved, direct = Recognizer.load(tmp_path / "on.model"), Recognizer.load(sentences=path)
    assert saved.recognize(tmp_path / "a.wav") == direct.recognize(tmp_path / "a.wav")

    monkeypatch.setenv(encoder_files.FOLDER_VARIABLE, str(tmp_path))
    with pytest.raises(RecognizerError, match="--no-second-stage runs without"):
        Recognizer.load(tmp_path / "on.model").recognize(tmp_path / "a.wav")
    assert (
        Recognizer.load(tmp_path / "on.model", second_stage=False)
        .recognize(tmp_path / "a.wav")
        .word
    )


def test_a_long_sound_is_encoded_in_pieces(encoder):
    samples = np.tile(spoken("open the window", 0.3).repeat(2), 6)
    steps = len(samples) // 320
    pieces, whole = encoder.hear_steps(samples, steps), encoder.hear(samples)[:steps]
    assert steps > 300 and pieces.shape == whole.shape
    later = np.corrcoef(pieces[steps // 2 :].ravel(), whole[steps // 2 :].ravel())[0, 1]
    shifted = np.corrcoef(pieces[steps // 2 : -2].ravel(), whole[steps // 2 + 2 :].ravel())[0, 1]
    assert later > shifted


def test_recordings_of_a_word_are_learnt_and_more_may_follow(written, tmp_path, caplog):
    """Here people say "lamp" as "lump"."""
    path = written("lamp on", "radio on")
    takes = [Recording(spoken("lump"), "Lamp", "ann", sample_rate=RATE)]
    other = Recording(spoken("fan"), "fan", "ann", sample_rate=RATE)
    once = recognizer.train(Corpus([*takes, other]), sentences=path, second_stage=False)
    assert "in no sentence: 'fan'" in caplog.text
    once.save(tmp_path / "once.model")
    twice = recognizer.train(Corpus(takes * 4), adapt=tmp_path / "once.model")
    assert (twice.provenance.speakers, twice.provenance.takes) == (("ann",), (5, 0, 0))
    other_sentences = twice.with_sentences(written("lamp on", "lamp off"))
    models = offline(path), once, twice, other_sentences
    plain, first, second, kept = (said(one, "lump on").alternatives[0].score for one in models)
    assert plain + 0.5 < first < second == pytest.approx(kept)
    with pytest.raises(RecognizerError, match=r"s\.yaml"):
        once.save(path, force=True)
    with pytest.raises(RecognizerError, match="none of its labels is in the sentences"):
        recognizer.train(Corpus([other]), sentences=written("lamp on"))


def test_typed_words_answer_as_recorded_ones_do(cli, encoder, tmp_path):
    need("espeak-ng")
    cli("train", "--word", "lights on", "--word", "music", "-o", tmp_path / "m.model")
    model = Recognizer.load(tmp_path / "m.model")
    heard = said(model, "music")
    assert (heard.word, heard.words, heard.intent) == ("music", None, None)
    assert [one.word for one in heard.alternatives] == ["music", "lights on"]
    assert said(model, "banana").status == "unknown"

    changed = recognizer.train(words="banana", adapt=model, without="music")
    assert [said(changed, one).word for one in ("banana", "music")] == ["banana", None]
    takes = Corpus([Recording(spoken(one), one, "ann", sample_rate=RATE) for one in model.words])
    assert recognizer.evaluate(model, takes).correct == 2

    live = LiveRecognizer("digits", wake=model, sample_rate=RATE)
    results = live.feed(spoken(1, "I would like some music", 0.4, "seven", 2))
    assert [one.word for one in results if one.word] == ["music", "seven"]


def test_beside_recorded_words_typed_ones_get_synthetic_takes(small):
    need("espeak-ng")
    model = recognizer.train(small, words="music", rooms=0, **QUICK)
    assert (model.lexicon, said(model, "music").word) == (None, "music")


def test_a_lone_typed_word_is_a_wake_word_of_synthetic_takes():
    need("espeak-ng")
    model = recognizer.train(words="computer")
    assert (model.lexicon, model.threshold, model.has_second_stage) == (None, 0.98, False)
    assert [said(model, one).word for one in ("computer", "banana")] == ["computer", None]


def test_settings_of_hmms_are_obeyed_for_typed_words_and_named_for_sentences(written, caplog):
    model = recognizer.train(words=["start", "pause"], type="discrete", rooms=0, **QUICK)
    assert (model.settings.type, model.lexicon) == ("discrete", None)
    recognizer.train(sentences=written("start"), states=8, seed=1)
    assert "no use for these settings: states\n" in caplog.text
