"""No value of a flag is dropped in silence."""

import pytest


@pytest.mark.parametrize(
    "command",
    [
        "listen a.wav -m a -m b",
        "recognize a.wav -ma --model=b",
        "inspect -m a -m b",
        "serve -m a -m b",
        "wyoming -m a -m b",
        "corpus check words -m a -m b",
        "train words -o new --adapt a --adapt b",
        "train words -o new --noise a --noise b",
        "train words -o a -o b",
        "crossval words --config a --config b",
        "evaluate words --background a --background b",
        "evaluate words --test-speakers ann --test-speakers bob",
        "listen a.wav --exec true --exec false",
        "record words go --from a.wav --from b.wav",
    ],
)
def test_a_second_model_or_file_is_wrong_usage(cli, tmp_path, command):
    assert "is given 2 times, but" in cli(*command.split(), status=2, cwd=tmp_path).stderr
    assert not list(tmp_path.iterdir())


def test_the_last_setting_counts_with_a_warning(cli, seven):
    done = cli("recognize", seven, "--threshold=1", "--threshold=0.1", "--json", "--json")
    assert '"word": "seven"' in done.stdout
    assert done.stderr == "warning: --threshold is given 2 times; only the last counts\n"


def test_a_value_or_a_file_that_looks_like_a_flag_is_no_repeat(cli, tmp_path):
    done = cli("recognize", "-m", "digits", "--", "-m", status=1, cwd=tmp_path)
    assert "-m: can't be read" in done.stderr
