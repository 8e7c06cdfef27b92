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
    "big-endian utf-16 without a mark": PLAIN.encode("utf-16-be"),
    "utf-32": PLAIN.encode("utf-32"),
    "utf-32 without a mark": PLAIN.encode("utf-32-le"),
    "windows": PLAIN.replace(",", ";").replace("/", "\\").encode(),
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


@pytest.mark.parametrize("given", ["", "list.csv"])
@pytest.mark.parametrize(
    ("page", "word"),
    [("cp1250", "světlo"), ("cp1251", "привет"), ("cp1252", "café"), ("cp932", "はい")],
)
def test_a_code_page_is_never_guessed(tmp_path, page, word, given):
    (tmp_path / "list.csv").write_text(f"path,word\n{word}.wav,{word}\n", page)
    (tmp_path / f"{word}.wav").touch()
    with pytest.raises(RecognizerError, match=r"list\.csv: line 2 .* save it as UTF-8"):
        load_corpus(tmp_path / given)


def test_a_table_that_lists_no_recordings_may_be_in_any_code_page(tmp_path):
    (tmp_path / "people.csv").write_text("name,town\nann,Plzeň\n", "cp1250")
    for name in "go_ann_0.wav", "stop_ann_0.wav":
        (tmp_path / name).touch()
    assert load_corpus(tmp_path).words == ["go", "stop"]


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
