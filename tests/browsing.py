"""Headless Chromium, kept off the network."""

import json
import os
import shutil

import pytest
from making import need
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.wait import WebDriverWait

PHONE_WIDTH = 375
QUIET = (
    "headless disable-gpu disable-quic no-first-run disable-background-networking "
    "disable-component-update disable-sync disable-dev-shm-usage"
)


def chromium(*flags, phone=False):
    need("chromium")
    need("chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in [*QUIET.split(), *flags, *["no-sandbox"] * is_root]:
        options.add_argument(f"--{flag}")
    if phone:
        size = {"width": PHONE_WIDTH, "height": 800}
        options.add_experimental_option("mobileEmulation", {"deviceMetrics": size})
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    return webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver")))


def requested(browser):
    """The addresses that pages have asked for since the last call."""
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    sent = [event for event in events if event["method"] == "Network.requestWillBeSent"]
    return {event["params"]["request"]["url"] for event in sent}


class Page:
    def __init__(self, browser):
        self.browser = browser
        self.addresses = set()

    def requested(self):
        self.addresses |= requested(self.browser)
        return self.addresses

    def until(self, script):
        self._waiting().until(lambda b: b.execute_script(script), script)

    def all(self, selector):
        return self.browser.find_elements("css selector", selector)

    def wait(self, selector, text=""):
        script = """return [...document.querySelectorAll(arguments[0])]
            .find(found => found.checkVisibility() && found.textContent.includes(arguments[1]))"""
        return self._waiting().until(
            lambda browser: browser.execute_script(script, selector, text), f"{selector} {text}"
        )

    def press(self, *keys):
        ActionChains(self.browser).send_keys(*keys).perform()

    def double_click(self, element):
        ActionChains(self.browser).double_click(element).perform()

    def tab_to(self, selector):
        """Gives the number of presses."""
        self.wait(selector)
        is_there = "return document.activeElement.matches(arguments[0])"
        for presses in range(100):
            if self.browser.execute_script(is_there, selector):
                return presses
            self.press(Keys.TAB)
        pytest.fail(f"the keyboard can't reach {selector}")

    def _waiting(self):
        return WebDriverWait(self.browser, 60, 0.05)
