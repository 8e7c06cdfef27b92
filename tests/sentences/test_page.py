"""A model of sentences on the page."""

import soundfile
from browsing import Page, chromium
from making import pcm
from selenium.webdriver import Keys
from serving import in_a_thread
from speaking import RATE, spoken

from recognizer.web.models import Models


def test_a_lower_threshold_gives_what_the_server_would_have(timer_path, tmp_path):
    texts = "set a timer for five hours", "set a timer for eleven minutes"
    content = pcm(spoken(1, texts[0], 3, texts[1], 3) / 2)
    with in_a_thread(tmp_path, models=Models(str(timer_path))) as client:
        refused = client.stream("listen", content, rate=RATE, hold=True)
        again = [client.call("GET", "heard/result", id=r["sound"], threshold=0) for r in refused]
    assert [result["status"] for result in refused] == ["unknown", "unknown"]
    assert (again[0]["intent"], again[0]["slots"]) == ("SetTimer", {"minutes": 5})
    assert (again[1]["status"], again[1]["alternatives"][0]["word"]) == ("unknown", texts[1])


def test_a_sentence_that_the_threshold_lets_in_shows_its_intent(timer_path, tmp_path):
    soundfile.write(tmp_path / "voice.wav", spoken(1, "set a timer for five hours", 3) / 2, RATE)
    fake = "use-fake-ui-for-media-stream", "use-fake-device-for-media-stream"
    voice = f"use-file-for-fake-audio-capture={tmp_path / 'voice.wav'}%noloop"
    serving = in_a_thread(tmp_path / "takes", models=Models(str(timer_path)))
    with chromium(*fake, voice) as browser, serving as client:
        page = Page(browser)
        browser.get(f"http://localhost:{client.port}")
        page.wait("#vocabulary", "more")
        page.wait("#listen").click()
        page.wait("#answer-word", "unknown")
        page.wait("#threshold").send_keys(Keys.HOME)
        page.wait(".answer.ok #answer-competitors", "SetTimer, minutes: 5")
        page.wait("#reset-threshold").click()
        page.wait("#answer-word", "unknown")
