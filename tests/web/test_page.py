"""The page in Chromium, whose fake microphone plays a WAV file."""

import shutil
from urllib.parse import urlsplit

import numpy as np
import soundfile
from browsing import PHONE_WIDTH, Page, chromium
from making import joined, said, samples_of
from selenium.webdriver import Keys
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait
from serving import as_a_command, in_a_thread, takes_of, teach

from recognizer import Recognizer, load_corpus

MARKUP = "&lt;b&gt; #1 سبعة"
DROP = """
const dataTransfer = new DataTransfer();
dataTransfer.items.add(new File([new Uint8Array(arguments[0])], "dropped.flac"));
const drop = new DragEvent("drop", { dataTransfer, bubbles: true });
document.getElementById("answer").dispatchEvent(drop);
"""


def teach_by_voice(page, voice, word, samples):
    soundfile.write(voice, samples, 8000)
    page.tab_to("#new-word")
    page.press(word, Keys.ENTER)
    page.wait(".word:focus-within .name", word)
    page.press(Keys.ENTER)
    page.wait(".word:focus-within .count", "3 takes")
    page.press(Keys.ENTER)


def play_remove_and_bring_back(page, folder):
    page.tab_to(".word:focus-within .play")
    page.press(Keys.ENTER)
    page.until("return !document.querySelector('.playing')")
    assert any("takes/audio" in address for address in page.requested())
    page.press(Keys.TAB, Keys.ENTER)
    page.tab_to("#removed-count")
    assert len(load_corpus(folder)) == 8
    page.press(Keys.ENTER)
    page.tab_to("#removed .act")
    page.until("return document.querySelector('#removed img').naturalWidth")
    page.press(Keys.ENTER)
    page.wait(".word:focus-within .count", "3 takes")


def test_by_keyboard_from_an_empty_folder_to_a_word_after_a_restart(demo, tmp_path):
    voice, folder = tmp_path / "voice.wav", tmp_path / "takes"
    words = {MARKUP: "seven", "fan": "two", "lights": "one"}
    fake = "use-fake-ui-for-media-stream", "use-fake-device-for-media-stream"
    with chromium(*fake, f"use-file-for-fake-audio-capture={voice}%noloop") as browser:
        page = Page(browser)
        downloads = {"behavior": "allow", "downloadPath": str(tmp_path)}
        browser.execute_cdp_cmd("Browser.setDownloadBehavior", downloads)
        with as_a_command("--corpus", folder, cwd=tmp_path) as url:
            browser.get(url)
            for word, digit in words.items():
                teach_by_voice(page, voice, word, said(demo.part("train"), digit, 3))
            assert load_corpus(folder).words == list(words)
            play_remove_and_bring_back(page, folder)
            page.tab_to("#start-training")
            page.press(Keys.ENTER)
            page.wait("#accuracy", "9 of 9 held-out takes")
            page.wait("#snippets", "recognizer listen")
            assert browser.get_log("browser") == []

        page.wait("#server", "Start `recognizer serve` again")
        with as_a_command("--corpus", folder, cwd=tmp_path, port=urlsplit(url).port):
            page.wait("#server", "has restarted")
            browser.get_log("browser")  # The requests that failed meanwhile are in it.
            soundfile.write(voice, said(demo.part("test"), "seven", 3), 8000)
            page.tab_to("#try-trained")
            page.press(Keys.ENTER)
            page.wait(".answer.ok #answer-word", MARKUP)
            page.wait("#vocabulary .heard", MARKUP)
            page.press(Keys.ENTER)

            page.tab_to("#sounds .play")
            page.press("1")
            page.wait(".word .count", "4 takes")
            page.wait("#stale", "The takes have changed")

            browser.refresh()
            page.tab_to("#download")
            page.press(Keys.ENTER)
            downloaded = tmp_path / "my-words.model"
            WebDriverWait(browser, 30, 0.05).until(lambda _: downloaded.exists())
            assert Recognizer.load(downloaded).words == tuple(words)
            page.until("return [...document.images].every(image => image.naturalWidth)")
            assert len(page.all(".takes img")) == 10

            page.tab_to(".word[aria-label=fan] .record")
            page.press(Keys.RIGHT, Keys.RIGHT, Keys.ENTER, "heater", Keys.ENTER)
            page.wait(".word:focus-within .name", "heater")
            assert load_corpus(folder).words == [MARKUP, "heater", "lights"]
            page.tab_to("#start-training")
            page.press(Keys.ENTER)
            page.wait("#accuracy", "of 10 held-out takes")
            browser.get(page.wait("#report").get_attribute("href"))
            page.wait(".heat", MARKUP)
            assert browser.get_log("browser") == []
        fetched = {urlsplit(one) for one in page.requested() if one.startswith(("http", "ws"))}
        assert {one.netloc for one in fetched} == {urlsplit(url).netloc}


def test_a_phone_with_its_microphone_denied_can_use_files(seven, tmp_path):
    (tmp_path / "takes" / "<img src=x>").mkdir(parents=True)
    (tmp_path / "takes" / ("long" * 40)).mkdir()
    shutil.copy(seven, tmp_path / "<i>.flac")
    (tmp_path / "notes.txt").write_text("not audio")
    flags = "deny-permission-prompts", "use-fake-device-for-media-stream"
    with chromium(*flags, phone=True) as browser:
        page = Page(browser)
        with in_a_thread(tmp_path / "takes") as client:
            browser.get(f"http://localhost:{client.port}")
            page.wait(".word .name", "<img src=x>")
            page.wait("#listen").click()
            page.wait("#try-problem", "Allow it")
            page.all("#file")[0].send_keys(str(tmp_path / "<i>.flac"))
            page.wait(".answer.ok", "seven")
            page.wait("#answer-detail", "<i>.flac")
            browser.execute_script(DROP, list(seven.read_bytes()))
            page.wait("#answer-detail", "dropped.flac")
            page.wait("#threshold").send_keys(Keys.END)
            page.wait("#answer-detail", "sure of seven, which is below the threshold")
            page.wait("#start-training").click()
            page.wait("#train-problem", "add a word")
            page.wait("#sounds select")
            page.all(".ignored input")[0].send_keys(str(seven))
            page.wait(".ignored .count", "1 take")
            page.until("return !document.getElementById('train-problem').textContent")
            play, remove = (page.wait(f".ignored {part}").rect for part in (".play", ".act"))
            assert min(remove["width"], remove["height"]) >= 44
            assert remove["x"] - play["x"] - play["width"] >= 8
            assert browser.get_log("browser") == []
            assert browser.execute_script("return document.body.scrollWidth") <= PHONE_WIDTH

            page.all("#file")[0].send_keys(str(tmp_path / "notes.txt"))
            page.wait("#try-problem", "notes.txt: is not audio")
            page.all(".ignored input")[0].send_keys(str(tmp_path / "notes.txt"))
            assert "--" not in page.wait(".ignored .problem", "is not audio").text
        page.wait("#start-training").click()
        page.wait("#train-problem", "Start `recognizer serve` again")


def test_a_false_alarm_that_listen_saved_is_sorted_and_then_refused(cli, demo, tmp_path):
    def accepted(*flags):
        model = folder / "trained.model"
        lines = cli("listen", tmp_path / "evening.wav", "-m", model, *flags).stdout.splitlines()
        return [line.split("\t")[2] for line in lines]

    folder = tmp_path / "takes"
    paths = {(take.word, take.speaker): take.path for take in demo}
    evening = [paths[word, "espeak-en-029-adam"] for word in ("nine", "five")]
    soundfile.write(tmp_path / "evening.wav", joined(evening, pause=2)[0] / 2, 8000)
    with chromium() as browser, in_a_thread(folder) as client:
        page = Page(browser)
        teach(client, "nine", said(demo, "nine", 4))
        browser.get(f"http://localhost:{client.port}")
        page.wait("#start-training").click()
        page.wait("#accuracy", "held-out")
        assert accepted("--save", folder) == ["nine", "nine"]

        page.wait("#sort-count", "2 to sort")
        page.tab_to("#sounds .play")
        page.press("k")  # The newest comes first, so this is a slip.
        page.wait(".word .count", "5 takes")
        page.press("u")
        page.wait(".word .count", "4 takes")
        page.press("x")
        page.wait("#sounds .fate", "Thrown away")
        page.wait("#sounds .ignore").click()
        page.wait(".ignored .count", "1 take")
        page.wait("#start-training").click()
        page.wait("#learnt", "1 of the 1 sorted mistake right. It has been trained on it")
        assert browser.get_log("browser") == []
    assert accepted() == ["nine", "(unknown)"]


def test_a_result_outlasts_scraps_and_is_judged_again(demo, seven, tmp_path):
    word = joined([seven], pause=1)[0] / 2
    babble = [said(demo, digit, 1)[::-1] for digit in ("zero", "six", "five")]
    soundfile.write(tmp_path / "voice.wav", np.concatenate([word, *babble]), 8000)
    fake = "use-fake-ui-for-media-stream", "use-fake-device-for-media-stream"
    voice = f"use-file-for-fake-audio-capture={tmp_path / 'voice.wav'}%noloop"
    with chromium(*fake, voice) as browser, in_a_thread(tmp_path / "takes") as client:
        page = Page(browser)
        browser.get(f"http://localhost:{client.port}")
        page.wait("#vocabulary", "seven")
        page.wait("#listen").click()
        page.wait("#answer-scraps", "2 scraps")
        page.wait("#listen").click()
        page.wait(".answer.ok #answer-word", "seven")
        assert page.wait("#sounds .heard-word").text == "seven"
        page.wait("#threshold").send_keys(Keys.END)
        page.wait("#answer-detail", "below the threshold")
        page.wait("#reset-threshold").click()
        page.wait(".answer.ok #answer-word", "seven")
        assert not (tmp_path / "takes").exists()

        Select(page.wait("#sounds select")).select_by_value("seven")
        page.wait(".word .count", "1 take")
    [take] = load_corpus(tmp_path / "takes")
    assert Recognizer.load().recognize(take.path).word == "seven"


def test_anywhere_judges_a_dropped_file_again(demo, seven, tmp_path):
    talk = joined([take.path for take in demo.recordings[::70]], pause=0.4)[0][::-1]
    soundfile.write(tmp_path / "talk.wav", np.r_[talk, samples_of(seven), talk] / 2, 8000)
    with chromium() as browser, in_a_thread(tmp_path / "takes") as client:
        page = Page(browser)
        browser.get(f"http://localhost:{client.port}")
        page.wait("#vocabulary", "seven")
        page.all("#file")[0].send_keys(str(tmp_path / "talk.wav"))
        page.wait("#answer-detail", "turn on Anywhere")
        page.wait("#anywhere").click()
        assert "Anywhere" not in page.wait("#answer-detail").text
        page.wait("#answer", "seven")


def test_a_double_click_removes_one_thing_and_leaves_an_undo(demo, tmp_path):
    with chromium("window-size=1200,1400") as browser, in_a_thread(tmp_path) as client:
        page = Page(browser)
        for word in ("one", "two", "six"):
            teach(client, word, said(demo, word, 5))
        browser.get(f"http://localhost:{client.port}")
        page.tab_to(".word .record")
        assert page.tab_to("#start-training") <= 10

        page.double_click(page.wait(".word .act"))
        page.wait(".takes > .gone:first-child")
        page.double_click(page.wait(".word[aria-label=two] .remove-word"))
        page.wait("#words > .gone:nth-child(2)", "Removed two and 5 takes")
        assert [len(takes_of(client, word)) for word in ("one", "two", "six")] == [4, 0, 5]
        for undo in page.all(".gone .undo"):
            undo.click()
        page.until("return !document.querySelector('.gone')")
        assert [len(takes_of(client, word)) for word in ("one", "two", "six")] == [5, 5, 5]
        assert browser.get_log("browser") == []


# Holds each upload until `release()` is called for it.
HOLD_UPLOADS = """
const fetchNow = fetch;
window.fetch = async (address, options) => {
  if (options.body) await new Promise((resolve) => (window.release = resolve));
  return fetchNow(address, options);
};
"""


def let_one_upload_through(page):
    page.until("const go = window.release; window.release = null; go?.(); return Boolean(go)")


def test_files_that_are_being_added_follow_a_rename_and_stop_at_a_removal(demo, tmp_path):
    files = [str(take.path) for take in demo if take.word == "one"][:4]
    with chromium() as browser, in_a_thread(tmp_path) as client:
        page = Page(browser)
        client.call("POST", "words", word="go")
        browser.get(f"http://localhost:{client.port}")
        page.wait(".word[aria-label=go]")
        browser.execute_script(HOLD_UPLOADS)
        page.all(".word [type=file]")[0].send_keys("\n".join(files))
        let_one_upload_through(page)
        page.wait(".word .rename").click()
        page.press("start", Keys.ENTER)
        page.wait(".word .name", "start")
        let_one_upload_through(page)
        page.wait(".word[aria-label=start] .count", "2 takes")
        page.wait(".word .remove-word").click()
        page.wait(".gone", "Removed start and 2 takes")
        let_one_upload_through(page)
        page.wait("#teach-notice", "2 files still to add")
        assert [word["word"] for word in client.call("GET", "corpus")["words"]] == ["_unknown_"]


def test_each_undo_brings_back_its_own_word(demo, tmp_path):
    with chromium("window-size=1200,1400") as browser, in_a_thread(tmp_path) as client:
        page = Page(browser)
        browser.get(f"http://localhost:{client.port}")
        undos = []
        for digit, takes in (("one", 2), ("two", 3)):
            teach(client, "go", said(demo, digit, takes))
            page.wait(".word .count", f"{takes} takes")
            page.wait(".word .remove-word").click()
            undos.append(page.wait(".gone", f"{takes} takes").find_element("tag name", "button"))
        undos[0].click()
        page.wait(".word[aria-label=go] .count", "2 takes")
        undos[1].click()
        page.wait("#teach-notice", "is back as “go (2)”")
        assert [len(takes_of(client, word)) for word in ("go", "go (2)")] == [2, 3]


def test_sorting_by_keyboard_after_a_rename(seven, tmp_path):
    with chromium() as browser, in_a_thread(tmp_path) as client:
        page = Page(browser)
        for word in ("apple", "pear", "plum", "seven"):
            client.call("POST", "words", word=word)
        client.call("PUT", "words", word="seven", to="sept")
        client.call("POST", "recognize", seven.read_bytes(), hold=True)
        browser.get(f"http://localhost:{client.port}")
        page.tab_to("#sounds select")
        page.press(Keys.DOWN, Keys.DOWN, "p")
        page.wait("#sounds .fate", "Enter keeps it as plum")
        page.press(Keys.ESCAPE, Keys.DOWN, Keys.DOWN)
        page.wait("#sounds .fate", "Enter keeps it as pear")
        assert not any("word=" in address for address in page.requested())
        page.press(Keys.ENTER)
        page.wait("#sounds .fate", "Kept as pear")
        page.wait("#sounds .heard-word").click()
        page.press("k")
        page.wait("#sounds .fate", "Kept as sept")
    assert load_corpus(tmp_path).words == ["sept"]
