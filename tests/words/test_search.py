"""The search, and the words that it finds in music, talk and echo. The voices are synthetic."""

import json
from itertools import pairwise, product
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile
from making import after_a_chime, hiss, joined, music, need, samples_of

from recognizer import Corpus, Recording, train
from recognizer.audio import espeak, rooms
from recognizer.words.acoustic import keywords
from recognizer.words.acoustic.topologies import OPENING
from recognizer.words.decoding import keyword_search
from recognizer.words.decoding.network import Automaton, Network

PHRASE = "hello computer"
TALK = (
    "the old man walked slowly along the river and thought about his garden",
    "nobody in the village knew why the bells were ringing so late in the evening",
)


def levelled(samples):
    """With its loud steps at one level, so that decibels compare speech with speech."""
    power = np.square(samples[: len(samples) // 160 * 160]).reshape(-1, 160).mean(axis=1)
    return samples * 0.05 / np.sqrt(power[power > power.max() / 100].mean())


@pytest.fixture(scope="module")
def speak():
    need("espeak-ng")
    voices, rng = espeak.voices("en", 12), np.random.default_rng(0)

    def spoken(text, voice):
        samples = espeak.speak(text, voices[voice], rng).at(8000)
        first, last = np.flatnonzero(np.abs(samples) > np.abs(samples).max() / 50)[[0, -1]]
        return levelled(samples[first:last])

    return spoken


@pytest.fixture(scope="module")
def wake(speak):
    takes = [np.pad(speak(PHRASE, voice), 800) for voice in range(5)]
    return train(Corpus([Recording(take, PHRASE, sample_rate=8000) for take in takes]))


@pytest.fixture(scope="module")
def talk(speak):
    return np.concatenate([speak(sentence, 8) for sentence in TALK])


def heard(model, *pieces, **options):
    samples = np.pad(np.concatenate(pieces), 8000)
    results = model.listen(
        [samples + hiss(len(samples) / 8000 + 1)[: len(samples)]], 8000, **options
    )
    return [result.word for result in results if result.word]


@pytest.mark.parametrize("seed", range(20))
def test_the_search_finds_the_best_of_all_paths(seed, monkeypatch):
    """The strongest proposal is the best stretch, by any word's best path, against the filler."""
    chains = [np.array([0, 4, 2]), np.array([3, 4, 0, 2])]
    ratios = np.random.default_rng(seed).normal(0.1, 0.5, (7, 5))
    ratios[:, OPENING] = 0
    costs = keywords.STAY_COST, 0, keywords.SKIP_COST
    best = keyword_search.Proposal(0, 0, 0, 0.0)
    for (word, chain), first, length in product(enumerate(chains), range(7), range(1, 7)):
        for moves in product(range(3), repeat=length) if first + length < 7 else ():
            if sum(moves) == len(chain) - 1:
                steps = first + np.arange(length + 1)
                score = ratios[steps, chain[np.cumsum([0, *moves])]].sum()
                score -= sum(costs[move] for move in moves)
                if score > best.score:
                    best = keyword_search.Proposal(word, first, first + length + 1, score)

    monkeypatch.setattr(keyword_search, "LEAST_FIT", 0)
    units = [keywords._unit(chain) for chain in chains]
    words = SimpleNamespace(
        units=units, lengths=[3, 4] * np.ones(2), is_searchable=[1, 1], table=np.copy
    )
    running = keyword_search.KeywordSearch(words, Network(Automaton.row([0, 1], 1), units))
    found = [*running.feed(ratios), *running.finish()]
    if len(found) == 1:  # A second word may have cut the best path short.
        assert (found[0][:3], found[0].score) == (best[:3], pytest.approx(best.score))
    assert bool(found) == (best.score > 0)
    assert all(proposal.score <= best.score + 1e-9 for proposal in found)


@pytest.mark.parametrize("background", ["music", "talk", "echo"])
def test_words_are_heard_in_a_living_room(model, seven, talk, background):
    said = ["six", "one", "nine", "seven", "five", "zero"]
    voice = levelled(joined([seven.parent.parent / word / seven.name for word in said], 1.6)[0])
    if background == "echo":
        samples = rooms.reverberated(voice, rooms.room(8000, np.random.default_rng(1)))
    else:
        other = talk if background == "talk" else levelled(music(20))
        samples = voice + np.resize(other, len(voice)) * 10 ** (-12 / 20)
    found = heard(model, samples)
    assert len(found) >= 4
    assert found == [word for word in said if word in found]


def test_a_word_inside_talk_is_heard_only_anywhere(model, seven, talk):
    word = levelled(samples_of(seven))
    assert heard(model, talk[:16000], word, talk[16000:32000]) == []
    assert "seven" in heard(model, talk[:16000], word, talk[16000:32000], anywhere=True)
    assert heard(model, talk[:16000], np.zeros(16000), word) == ["seven"]


def test_a_word_that_does_not_stand_out_is_refused_for_that(model, seven, talk):
    samples = np.pad(np.r_[talk[:16000], levelled(samples_of(seven)), talk[16000:22000]], 8000)
    results = model.listen([samples + hiss(9)[: len(samples)]], 8000)
    assert ("inside_talk", "seven") in [(r.reason, r.alternatives[0].word) for r in results]


def test_a_word_may_follow_a_slip(model, speak, seven):
    assert heard(model, speak("mouse", 3), np.zeros(5000), samples_of(seven)) == ["seven"]


def test_a_wake_word_is_heard_with_talk_on_either_side(wake, speak, talk):
    phrase = speak(PHRASE, 6)
    assert heard(wake, phrase, talk, phrase, talk, anywhere=True) == [PHRASE] * 2
    assert heard(wake, talk, talk[::-1], talk / 15, anywhere=True) == []


@pytest.mark.parametrize("anywhere", [False, True])
def test_half_a_phrase_is_refused(wake, speak, anywhere):
    parts = [*np.array_split(speak(PHRASE, 6), 2), speak("hello", 6), speak("hello grandmother", 6)]
    assert heard(wake, *(np.pad(part, 8000) for part in parts), anywhere=anywhere) == []


@pytest.mark.parametrize("pause", [0, 0.1, 0.2])
def test_a_word_said_three_times_quickly_gives_three_events(model, seven, pause):
    results = list(model.listen([np.pad(joined([seven] * 3, pause)[0], 8000)], 8000))
    assert [result.word for result in results] == ["seven"] * 3
    assert all(first.end <= second.start for first, second in pairwise(results))


def test_a_phrase_is_not_cut_short_by_a_word_that_it_starts_with(speak):
    texts = "lights", "lights in the kitchen"
    takes = [
        Recording(np.pad(speak(text, voice), 800), text, sample_rate=8000)
        for text, voice in product(texts, range(5))
    ]
    said = [np.pad(speak(text, 6), 8000) for text in texts]
    assert heard(train(Corpus(takes)), *said, anywhere=True) == list(texts)


def digits(seven, words, pause, voice=None):
    paths = [seven.parent.parent / word / (voice or seven).name for word in words.split()]
    return joined(paths, pause)[0]


@pytest.fixture(scope="module")
def phrases(demo, seven):
    voices = [take.path for take in demo.part("train") if take.word == "one"][::4]
    takes = [
        Recording(np.pad(digits(seven, text, 0.01, voice), 800), text, sample_rate=8000)
        for text, voice in product(("seven", "seven one four", "zero two", "zero six"), voices)
    ]
    return train(Corpus(takes))


@pytest.mark.parametrize("pause", [0.01, 0.3])
def test_a_phrase_may_hold_a_pause(phrases, seven, pause):
    said = [np.pad(digits(seven, text, pause), 8000) for text in phrases.words]
    assert heard(phrases, *said) == list(phrases.words)


def test_words_with_a_long_pause_between_are_no_phrase(phrases, seven):
    assert heard(phrases, digits(seven, "zero two", 1.5), digits(seven, "zero six", 1.5)) == []


def test_only_a_word_that_starts_a_longer_one_waits(phrases, seven):
    delays = {}
    for text in ("seven", "zero two"):
        word = digits(seven, text, 0.01)
        chunks = np.split(np.pad(word, (16000, 24000))[:40000] + hiss(5), 250)
        feed = iter(chunks)
        assert next(phrases.listen(feed, 8000)).word == text
        delays[text] = (len(chunks) - feed.__length_hint__()) * 0.02 - 2 - len(word) / 8000
    assert delays["zero two"] < 0.45 < delays["seven"] < 1


def test_an_untaught_ending_is_refused(phrases, seven):
    said = [np.pad(digits(seven, f"zero {end}", 0.01), 8000) for end in ("five", "nine", "one")]
    assert heard(phrases, *said) == []


def test_a_loud_chime_does_not_spoil_the_next_word(model, seven):
    samples = after_a_chime(samples_of(seven))
    assert model.recognize(samples, 8000).word == "seven"
    assert heard(model, samples) == ["seven"]


def whistle(rng):
    time = np.arange(int(rng.uniform(3000, 3600))) / 8000
    pitch = rng.uniform(1450, 1550) + 1500 * time
    return 0.1 * np.sin(2 * np.pi * np.cumsum(pitch) / 8000) * np.hanning(len(time)) ** 0.3


def clicks(rng):
    time = np.arange(int(rng.uniform(1000, 1200))) / 8000
    ring = np.sin(2 * np.pi * rng.uniform(850, 950) * time) + rng.normal(0, 0.3, len(time))
    return np.tile(0.3 * ring * np.exp(-45 * time), 2)


def test_taught_sounds_that_are_not_speech(small, seven, talk):
    rng = np.random.default_rng(0)
    takes = [r for r in small.part("train") if r.word == "seven"][:5]
    for sound, number in product((whistle, clicks), range(5)):
        samples = np.pad(sound(rng), 1200)
        samples += hiss(2, seed=number)[: len(samples)]
        takes.append(Recording(samples, sound.__name__, sample_rate=8000))
    model = train(Corpus(takes), split="all")
    said = whistle(rng), clicks(rng), samples_of(takes[0].path), talk, whistle(rng)
    found = heard(model, *(np.pad(sound, 8000) for sound in said))
    assert found == ["whistle", "clicks", "seven", "whistle"]


def test_a_file_with_a_word_in_music_is_searched(model, seven, tmp_path):
    word = np.pad(levelled(samples_of(seven)), (20000, 16000))
    soundfile.write(tmp_path / "a.wav", word + levelled(music(9))[: len(word)] / 3, 8000)
    for result in (model.recognize(tmp_path / "a.wav"), *model.recognize_all([tmp_path / "a.wav"])):
        assert (result.word, result.start) == ("seven", pytest.approx(2.55, abs=0.15))
    assert model.recognize(np.tile(word, 2), 8000).word is None


def test_short_words_are_named_as_unsafe_anywhere(cli, wake, model_path, seven):
    assert wake.scorer.networks.too_short_for_anywhere == []
    shown = json.loads(cli("inspect", "-m", model_path, "--json").stdout)
    assert "two" in shown["too_short_for_anywhere"]
    assert "too short to be safe" in cli("listen", seven, "-m", model_path, "--anywhere").stderr
