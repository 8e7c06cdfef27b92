"""Reading sentence templates. hassil's own matcher says what each sentence means."""

from collections import namedtuple

import hassil
import pytest
import yaml

from recognizer import RecognizerError
from recognizer.corpus.transcripts import words_of
from recognizer.words.grammar.reading import grammar_from, read_source, with_lists

HOME = """
language: en
intents:
  Switch:
    data:
      - sentences: ["turn {state} [the] {name}[s]", "(turn;{state};<everything>)"]
        requires_context: {domain: light}
        slots: {domain: light, name: all}
  Dim:
    data:
      - sentences: ["<dim> to {level:brightness}[ percent]", "<dim> by {2..6,2:step}"]
        expansion_rules: {dim: "(dim|low(er|ers))"}
  Paint:
    data:
      - sentences: ["Make it {colour}", "go {@colour}"]
        lists:
          colour: {values: [red, "[light ]blue", {in: "(grey|gray)", out: [9, 9, 9]}]}
expansion_rules:
  everything: "all [the] lamps"
lists:
  state: {values: [{in: "on", out: true}, {in: "off", out: false}]}
  name:
    values:
      - {in: desk lamp, out: light.desk, context: {domain: light}}
      - {in: fan, out: fan.hall, context: {domain: fan}}
  level: {range: {from: 19, to: 22, multiplier: 2}}
"""


def read_grammar(given):
    return grammar_from(read_source(given))


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "s.yaml").write_text(text, encoding=encoding)
        return read_grammar([tmp_path / "s.yaml"])

    return read


def one(sentence, more="", language="en"):
    block = f"intents: {{Go: {{data: [{{sentences: ['{sentence}']}}]}}}}"
    return f"language: {language}\n{block}\n{more}"


def sentences_of(grammar, state=0):
    if grammar.automaton.is_final[state]:
        yield []
    for source, target, word in grammar.automaton.arcs.tolist():
        if source == state:
            yield from ([word, *rest] for rest in sentences_of(grammar, target))


Meant = namedtuple("Meant", "intent slots")


def meanings(grammar):
    found = {grammar.text(said): grammar.meaning(said) for said in sentences_of(grammar)}
    return {
        text: Meant(meaning.intent, meaning.slots) for text, meaning in found.items() if meaning
    }


def test_every_sentence_means_what_hassil_says(read):
    found = meanings(read(HOME))
    intents = hassil.Intents.from_dict(yaml.safe_load(HOME))
    # Switch has 2 * 2 * 2 + 6 * 2 * 2, Dim 3 * (4 * 2 + 3), and Paint 2 * 5.
    assert len(found) == 32 + 33 + 10
    for text, (intent, slots) in found.items():
        context = {"domain": "light"} if "all" in text else None
        match = hassil.recognize(text, intents, intent_context=context)
        assert intent == match.intent.name, text
        assert slots == {name: entity.value for name, entity in match.entities.items()}, text
    assert found["lowers to twenty one percent"].slots == {"brightness": 42}


def test_it_has_every_sentence_that_hassil_lists(read):
    text = one("[a ]b[c] ({x};d;[e])", "lists: {x: {values: [f, g h]}}")
    listed = hassil.sample_intents(hassil.Intents.from_dict(yaml.safe_load(text)))
    assert set(meanings(read(text))) == {" ".join(one.split()) for _, one in listed}


@pytest.mark.parametrize(
    ("language", "text", "number"),
    [
        ("de", "einundzwanzig", 21),
        ("de", "eine", 1),
        ("fr", "vingt et une", 21),
        ("sw", "ishirini", 20),
        ("de", "hundert", 100),
        ("DE-CH", "hundert", 100),
        ("en", "a hundred and five", 105),
    ],
)
def test_numbers_are_in_the_language_of_the_file(read, language, text, number):
    assert meanings(read(one("{1..110:n}", language=language)))[text].slots == {"n": number}


def test_numbers_near_a_range_are_listened_for_but_mean_nothing(read):
    grammar = read(one("({1..60:n}|seventy)"))
    assert len(list(sentences_of(grammar))) == 101
    assert len(meanings(grammar)) == 61
    assert grammar.meaning([grammar.words.index("ninety")]) is None


def test_words_that_yaml_would_take_for_other_things_stay_words(read):
    found = meanings(read(one("{x}", "lists: {x: {values: [on, no, 7:30, 007, null]}}"), "utf-16"))
    assert {text: slots["x"] for text, (_, slots) in found.items()} == {
        word: word for word in ("on", "no", "7:30", "007", "null")
    }


@pytest.mark.parametrize(
    "typed", ["0123", "+49301234", "1.10", "0x1F", "1_000", "1.0e+3", ".inf", "12:30", "2024-01-02"]
)
def test_a_value_that_yaml_would_change_is_the_text_that_was_typed(read, typed):
    lists = f"lists: {{x: {{values: [{{in: home, out: {typed}}}]}}}}"
    assert meanings(read(one("{x}", lists)))["home"].slots == {"x": typed}


def test_plain_numbers_and_constants_keep_their_types(read):
    lists = "lists: {x: {values: [{in: a, out: [-5, 1.5, 2.0, True, null, off, '7', {010: 0}]}]}}"
    value = meanings(read(one("{x}", lists)))["a"].slots["x"]
    assert repr(value) == repr([-5, 1.5, 2.0, True, None, "off", "7", {"010": 0}])


@pytest.mark.parametrize(
    ("numbers", "text", "value"),
    [
        ("from: 1, to: 5, multiplier: 0.1", "three", "0.3"),
        ("from: 0, to: 5, multiplier: -1", "zero", "0.0"),
        ("from: 010, to: 011", "eleven", "11"),
        ("from: -5, to: 5", "minus five", "-5"),
        ("from: -2, to: 2, fractions: halves", "minus one", "-1"),
        ("from: -2, to: 2, fractions: halves", "minus one point five", "-1.5"),
        ("from: -1, to: 1, fractions: tenths", "minus zero point three", "-0.3"),
    ],
)
def test_a_range_has_exactly_its_numbers(read, numbers, text, value):
    found = meanings(read(one("{x}", f"lists: {{x: {{range: {{{numbers}}}}}}}")))
    assert repr(found[text].slots["x"]) == value


def test_a_hyphen_that_joins_words_is_no_sign(read):
    found = meanings(read(one("(covid-19|{1..2:a}[-]{3..3:b})")))
    assert {"covid 19", "two three"} <= set(found)


def test_what_only_home_assistant_needs_is_allowed(read):
    text = """
language: no
settings: {ignore_whitespace: false, filter_with_regex: no}
responses: {intents: {Go: {default: "{{ slots.x }}"}}}
intents:
  Go:
    data:
      - &first
        sentences: [start]
        slots: {x: 1}
        response: default
        metadata: {any: [thing]}
        requires_context: {area: {slot: true}, floor: }
      - <<: *first
        sentences: [stopp]
lists:
  unused: {wildcard: true}
  level: {range: {type: percentage, from: 0, to: 100, digits: true, words: true}}
"""
    assert meanings(read(text)) == {"start": ("Go", {"x": 1}), "stopp": ("Go", {"x": 1})}


def test_skip_words_may_open_or_close_a_sentence(read):
    found = meanings(read(one("stop", "skip_words: [please]")))
    assert set(found) == {"stop", "please stop", "stop please", "please stop please"}


def test_punctuation_is_silent_and_signs_are_words():
    assert words_of("¿Don't, re-set: 2.5%!") == ["Don't", "re", "set", "2.5", "%"]


def test_a_folder_of_files_is_merged(tmp_path):
    (tmp_path / "a.yaml").write_text(one("go {where}"))
    (tmp_path / "b.yml").write_text("language: en\nlists: {where: {values: [home]}}")
    assert list(meanings(read_grammar(tmp_path))) == ["go home"]
    (tmp_path / "c.yaml").write_text("language: de")
    with pytest.raises(RecognizerError, match=r"c\.yaml: is in 'de'"):
        read_grammar(tmp_path)


def test_a_file_cannot_replace_the_rule_of_another(tmp_path):
    (tmp_path / "a.yaml").write_text(one("<r>", "expansion_rules: {r: up}"))
    (tmp_path / "b.yaml").write_text(one("<r> now", "expansion_rules: {r: up}"))
    assert set(meanings(read_grammar(tmp_path))) == {"up", "up now"}
    (tmp_path / "c.yaml").write_text(one("<r> then", "expansion_rules: {r: down}"))
    with pytest.raises(RecognizerError, match=r"c\.yaml: `r` is 'down', but an earlier file"):
        read_grammar(tmp_path)


def test_countless_sentences_make_a_small_network(read):
    grammar = read(
        one("{n:a} by {n:b} by {n:c} by {n:d}", "lists: {n: {range: {from: 0, to: 999}}}")
    )
    assert len(grammar.automaton.arcs) < 400
    said = "nine hundred twelve by zero by forty by one hundred"
    slots = grammar.meaning([grammar.words.index(word) for word in said.split()]).slots
    assert slots == {"a": 912, "b": 0, "c": 40, "d": 100}
    assert grammar.meaning([grammar.words.index("by")]) is None


DOUBLING = ", ".join(f"r{n}: '<r{n + 1}> <r{n + 1}>'" for n in range(40))
ALIASES = ", ".join(f"&a{n + 1} [*a{n}, *a{n}]" for n in range(40))
MERGES = ", ".join(f"&a{n + 1} {{<<: [*a{n}, *a{n}]}}" for n in range(40))
LIGHT = "language: en\nintents:\n  Light:\n    data:\n      - sentences: [lights on]\n"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (one("play {x}", "lists: {x: {wildcard: true}}"), r"'play \{x\}' uses the wildcard"),
        (one("open {name}"), r"'open \{name\}' uses the list \{name\}, which is not given"),
        (one("go {x}", "lists: {x: {values: []}}"), r"no sentence .* \{x\} has no value"),
        (one("<r> now"), "'<r> now' uses the rule <r>"),
        (one("<r>", "expansion_rules: {r: 'a [<r>]'}"), "uses <r>, which uses itself"),
        (one("go (home"), r"'go \(home' can't be parsed"),
        (one("go home)"), r"'go home\)' can't be parsed"),
        (one("{9..1:n}"), "holds no numbers"),
        (one("{0..999999999:n}"), "a range of over 10,000"),
        (one("{0..9000:n}", language="de"), "over 6,000 different words"),
        (one("<r0>", f"expansion_rules: {{{DOUBLING}, r40: a}}"), "too large"),
        (one(f"({';'.join('abcdefghijklmnopqrstuvwxyz')})"), "too large"),
        (one("go", f"responses: [&a0 [x], {ALIASES}]"), "too large"),
        (one("go", f"responses: [&a0 {{}}, {MERGES}]"), "too large"),
        (one("go", "responses: &a [*a]"), "nested too deeply"),
        (LIGHT + "  Light: {data: []}", "line 6: `Light` is there twice"),
        (LIGHT + "        sentences: [lights off]", "line 6: `sentences` is there twice"),
        (LIGHT + "        slots: {a: 1, 'a': 2}", "line 6: `a` is there twice"),
        (LIGHT + "        slot: {a: 1}", "line 6: `slot` is unknown here, .* slots"),
        (LIGHT + "    slots: {a: 1}", "line 6: `slots` is unknown"),
        (LIGHT + "skipwords: [please]", "line 6: `skipwords` is unknown"),
        (LIGHT + "        slots: {a: !secret b}", "line 6: the tag !secret"),
        (one("{x}", "lists: {x: {values: [{in: a, ot: b}]}}"), "`ot` is unknown"),
        (one("{x}", "lists: {x: {range: {from: 1, to: 9, steps: 2}}}"), "`steps` is unknown"),
        (one("{x}", "lists: {x: {range: {from: 1, to: 9}, values: [a]}}"), "has both"),
        (one("{x}", "lists: {x: {range: {from: 1.5, to: 3.5}}}"), "`from` must .*fractions"),
        (one("{x}", "lists: {x: {range: {from: 1, to: 3, step: 0.5}}}"), "`step` must"),
        (one("{x}", "lists: {x: {values: ['-5', '5']}}"), "the sign in '-5'"),
        (one("set (-|minus ){1..5:n}"), "the sign in '-one'"),
        (one("set .5"), r"the sign in '\.5'"),
        (one("[go] [on]", "skip_words: [please]"), "may be said with no word at all"),
        (one("?"), "no sentence with a word"),
        (one("{x}", "lists: {x: {values: red}}"), "`values` must be a list"),
        (one("{x}", "lists: {x: {values: [[a]]}}"), "each item of `values` must be"),
        (one("{x}", "lists: {x: {range: {from: 1}}}"), "`range` needs `to`"),
        ("language: en\nintents: {Go: {data: [{sentences: go}]}}", "must be a list"),
        ("language: en\nintents:\n\tGo:", "line 3 is not YAML"),
        ("language: en", "has no `intents`"),
        ("", "needs a line such as `language: en`"),
    ],
    ids=lambda value: value[-30:],
)
def test_what_cannot_be_heard_is_named(read, text, cause):
    with pytest.raises(RecognizerError, match=rf"s\.yaml: .*{cause}"):
        read(text)


def test_the_text_is_written_so_that_hassil_matches_it(read):
    lists = """skip_words: ["pl(ease|z)"]
lists:
  name: {values: [Wi-Fi, A/C, A.C. 2]}
  code: {range: {from: 20, to: 22, words: false}}
  half: {range: {from: -1, to: 1, fractions: halves}}"""
    text = one("(set {name} to {99..101:level}%|dial {code}|by {half})", lists)
    grammar, intents = read(text), hassil.Intents.from_dict(yaml.safe_load(text))
    written = {}
    for said in filter(grammar.meaning, sentences_of(grammar)):
        match = hassil.recognize(grammar.written(said), intents)
        assert {k: one.value for k, one in match.entities.items()} == grammar.meaning(said).slots
        written[grammar.text(said)] = grammar.written(said)
    assert written["plz set Wi Fi to a hundred %"] == "set Wi-Fi to one hundred%"
    assert written["dial twenty one please"] == "dial 21"


def test_a_folder_is_read_as_home_assistant_reads_it(tmp_path, caplog):
    folder = tmp_path / "de"
    folder.mkdir()
    (folder / "empty.yaml").touch()
    sentences = "['<licht> {color}', 'spiele {search_query}', 'minus -5', 'gehe {leer}']"
    content = (
        f"intents: {{Go: {{data: [{{sentences: {sentences}}}]}}}}\nlists: {{leer: {{values: []}}}}"
    )
    (folder / "mine.yaml").write_text(content)
    grammar = read_grammar(folder)
    assert (grammar.language, meanings(grammar)["Licht rot"].slots) == ("de", {"color": "red"})
    assert not {"spiele", "minus", "gehe"} & set(grammar.words)
    assert "'spiele {search_query}' uses the wildcard" in caplog.text
    assert "the sign in '-5'" in caplog.text


def test_a_message_about_many_files_is_short(tmp_path):
    for number in range(300):
        (tmp_path / f"{number}.yaml").write_text("language: en")
    for given in (tmp_path, sorted(tmp_path.iterdir())):
        with pytest.raises(RecognizerError, match="has no `intents`") as caught:
            read_grammar(given)
        assert len(str(caught.value)) < 500


def test_a_list_gets_new_values_which_stay_text(read):
    source = read(one("call {who}", "lists: {who: {values: [Ann]}}")).source
    changed = with_lists(source, {"who": ["Bob (work)", {"in": "(Cy|Cyrus)", "out": 3}]})
    found = {text: slots["who"] for text, (_, slots) in meanings(grammar_from(changed)).items()}
    assert found == {"call Bob work": "Bob (work)", "call Cy": 3, "call Cyrus": 3}
    for lists in ({"whom": []}, {"who": "Ann"}, {"who": [5]}, {"who": [{"in": "a", "out": {1}}]}):
        with pytest.raises(RecognizerError, match="list 'who"):
            with_lists(source, lists)
