import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from recognizer import RecognizerError, load_corpus

PLAIN = "path,word,speaker\nsub/a.wav,007,ann\nsub/b.wav,café,\n"
FORMS = {
    "plain": PLAIN.encode(),
    "bom": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": PLAIN.encode("utf-16-le"),
    "windows": PLAIN.replace(",", ";").replace("/", "\\").encode("cp1252"),
    "old mac lines": PLAIN.replace("\n", "\r").encode(),
    "other headings": PLAIN.replace("path,word,speaker", "File Name, LABEL ,Speaker_ID").encode(),
    "title and blanks": ("sep=,\nMy takes,,\n\n" + PLAIN.replace("\n", "\n,,\n\n")).encode(),
    "guarded zeros": PLAIN.replace("007", '"=""007"""').encode(),
    "json lines": '{"audio": "sub/a.wav", "text": "007", "speaker": "ann"}\n\n'
    '{"audio": "sub/b.wav", "text": "café", "speaker": null}'.encode(),
}


def loaded(folder, content):
    (folder / "list.csv").write_bytes(content)
    return load_corpus(folder / "list.csv")


@pytest.mark.parametrize("form", FORMS)
def test_forms(tmp_path, form):
    assert [(r.path, r.word, r.speaker) for r in loaded(tmp_path, FORMS[form])] == [
        (tmp_path / "sub" / "a.wav", "007", "ann"),
        (tmp_path / "sub" / "b.wav", "café", None),
    ]


@pytest.mark.parametrize(
    ("page", "word"), [("cp1251", "привет"), ("cp932", "はい"), ("cp1256", "نعم")]
)
def test_a_code_page_is_proved_by_the_files_or_refused(tmp_path, page, word):
    content = f"path,word\n{word}.wav,{word}\n".encode(page)
    with pytest.raises(RecognizerError, match=r"line 2 .* save it as UTF-8"):
        loaded(tmp_path, content)
    (tmp_path / f"{word}.wav").touch()
    assert loaded(tmp_path, content).words == [word]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"a.wav,yes\n", "no heading row"),
        (b"path,word\n", "lists no recordings"),
        (b"path,word\na.wav,\n", "line 2 has no word"),
        (b"path,word\na.wav,yes, please\n", "line 2 has more cells"),
        (b"path,word\na.wav,yes\na.wav,no\n", "line 3 lists a.wav again"),
        (b'path,word\na.wav,"yes\nb.wav,no\n', "open quote"),
        (b"path,word,split\na.wav,yes,tset\n", "line 2 has the split 'tset'"),
        (b'{"path": "a.wav", "word": ["yes"]}', "line 1 has a value that is not text"),
        (b"PK\3\4....", "workbook"),
    ],
)
def test_faults_are_named(tmp_path, content, message):
    with pytest.raises(RecognizerError, match=f"list.csv: .*{message}"):
        loaded(tmp_path, content)


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from(list(FORMS.values())),
    st.integers(0, 90),
    st.integers(0, 5),
    st.binary(max_size=6),
)
def test_damage_gives_a_corpus_or_an_error(tmp_path_factory, content, at, cut, inserted):
    try:
        corpus = loaded(
            tmp_path_factory.getbasetemp(), content[:at] + inserted + content[at + cut :]
        )
        assert all(corpus.words)
    except RecognizerError as error:
        assert "list.csv" in str(error)
