"""The page in headless Chromium, on a phone's screen. `SCREENSHOTS` names a folder for pictures."""

import os
from base64 import b64decode
from pathlib import Path

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select

from tests.support import copy_example_config
from tests.support.http_server import server_thread
from tests.support.installed import require_program
from tests.support.serving import ask, eventually
from worker.http.page import _runs
from worker.service import Service
from worker.settings import load_settings

WIDTH = 360
HOLDER = {"registrar": "secret-registrar", "registrant": "secret-registrant"}
VARIABLES = {"LGR_HTTP_LISTEN": "127.0.0.1:0", "LGR_TABLES_SETTLE_SECONDS": "0"}
ARABIC_ZONE = '[zones."مصر"]\ntables = ["und-Arab"]\n'


@pytest.fixture(scope="module")
def web(tmp_path_factory):
    config = copy_example_config(tmp_path_factory.mktemp("page"))
    config.write_text(config.read_text("utf-8") + ARABIC_ZONE, "utf-8")
    with Service.from_settings(load_settings(config, VARIABLES)) as service:
        for label in ("cop", "straße", "مكتبة"):
            assert ask(service, "register", zone="example", label=label, **HOLDER)["ok"]
        with server_thread(service) as web:
            yield web


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    chromium = require_program("chromium")
    driver = require_program("chromedriver", "chromium-driver")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    flags = "headless disable-gpu disable-quic disable-component-update disable-dev-shm-usage"
    flags += " no-proxy-server" + " no-sandbox" * (os.geteuid() == 0)
    for flag in (*flags.split(), f"user-data-dir={tmp_path_factory.mktemp('chromium')}"):
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    phone = {"width": WIDTH, "height": 640, "pixelRatio": 1, "touch": False}
    options.add_experimental_option("mobileEmulation", {"deviceMetrics": phone})
    options.add_experimental_option(
        "prefs", {"profile.managed_default_content_settings.javascript": 2}
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("no_proxy", "*")  # For Selenium's own calls to the driver.
        browser = webdriver.Chrome(options, webdriver.ChromeService(driver))
    with browser:
        yield browser


class Page:
    def __init__(self, browser, web):
        self.browser = browser
        browser.get(web.url())

    def all(self, selector):
        return self.browser.find_elements(By.CSS_SELECTOR, selector)

    def texts(self, selector):
        return [each.text for each in self.all(selector)]

    def check(self, name, table=""):
        """Types it, and returns the verdict."""
        (field,) = self.all("input")
        field.clear()
        field.send_keys(name)
        Select(self.all("select")[0]).select_by_value(table)
        return self.click("button")

    def click(self, selector):
        before = self.browser.current_url
        self.all(selector)[0].click()
        eventually(lambda: self.browser.current_url != before and self.all("#verdict"))
        width, loaded = self.browser.execute_script(
            "return [document.documentElement.scrollWidth, "
            "performance.getEntriesByType('resource')]"
        )
        assert (width, loaded) == (WIDTH, [])
        assert "secret" not in self.browser.page_source
        return self.texts("#verdict")[0]

    def photograph(self, name):
        if folder := os.environ.get("SCREENSHOTS"):
            size = self.browser.execute_cdp_cmd("Page.getLayoutMetrics", {})["cssContentSize"]
            options = {"captureBeyondViewport": True, "clip": size | {"scale": 1}}
            picture = self.browser.execute_cdp_cmd("Page.captureScreenshot", options)["data"]
            (Path(folder) / f"{name}.png").write_bytes(b64decode(picture))


@pytest.fixture
def page(browser, web):
    return Page(browser, web)


def lefts(elements):
    return [each.rect["x"] for each in elements]


def test_a_free_name_and_its_variants(page):
    assert page.check("fußball").startswith("fußball.example is available")
    assert page.texts("#characters code")[1:3] == ["U+0075", "U+00DF"]
    assert page.texts(".variants h3") == ["allocatable"]
    assert (page.texts(".variants bdi"), page.texts("mark")) == (["fussball"], ["ss"])
    page.photograph("free")


def test_names_that_are_taken(page):
    verdict = page.check("сор.example")
    assert "is not available\nIt is a blocked variant of cop.example, which is taken" in verdict
    page.photograph("look-alike")
    assert "It is a variant of straße.example" in page.check("strasse.example")
    assert "It is taken" in page.check("xn--strae-oqa.example")


def test_the_character_at_fault_and_a_suggestion(page):
    assert "cannot be registered\nU+00DC is in upper case" in page.check("MÜNCHEN.example")
    assert page.texts(".fault bdi") == ["Ü"]
    page.photograph("fault")
    assert page.click("#verdict a").startswith("münchen.example is available")
    assert "table de" in page.check("café", "de")
    assert page.texts(".fault code") == ["U+00E9"]
    page.check("xn--a-n3p")
    assert page.texts(".fault code") == ["U+2665"]


def test_right_to_left_text(page):
    assert "is not available" in page.check("مکتبة.example")
    label, zone = page.all("#verdict h2 .name > bdi")
    assert label.value_of_css_property("direction") == "rtl"
    assert label.rect["x"] + label.rect["width"] <= zone.rect["x"] + 1
    first_row = lefts(page.all("#characters li")[:3])
    assert first_row == sorted(first_row, reverse=True)
    variant = page.all(".variants li bdi")[0]
    assert (variant.value_of_css_property("direction"), page.texts("mark") != []) == ("rtl", True)
    page.photograph("right-to-left")
    assert "is available" in page.check("مكتبة.مصر")
    label, zone = page.all("#verdict h2 .name > bdi")
    assert zone.rect["x"] < label.rect["x"]
    page.photograph("right-to-left-zone")


@pytest.mark.parametrize(
    "name",
    [
        '"><img src=x onerror=alert(1)>',
        "a.</title><script>alert(1)</script>",
        "{{ 7 * 7 }}&amp;<b>",
        "abc\u202egpj.example",
    ],
)
def test_markup_stays_text(page, name):
    verdict = page.check(name)
    assert page.all("input")[0].get_attribute("value") == name
    assert page.all("img, script, b") == []
    shown = name.removeprefix("a.").replace("\u202e", "[U+202E]")
    assert shown in verdict and "is available" not in verdict
    page.photograph(f"markup-{len(name)}")


def test_billions_of_variants_still_show_those_that_can_be_had(page):
    page.check("联想集团发展后台" * 2)
    assert page.texts(".variants h3") == ["allocatable", "blocked"]
    assert page.all("#more")
    page.check("w" * 63)


def test_with_no_zones_it_finds_the_table(browser):
    service = Service.from_settings(load_settings(None, VARIABLES))
    with service, server_thread(service) as web:
        verdict = Page(browser, web).check("мир.example")
    assert "мир is a valid label" in verdict and "und-Cyrl" in verdict
    assert "available" not in verdict


@pytest.mark.parametrize(
    ("variant", "label", "marked"),
    [
        ("aáa", "áaa", "[aá]a"),
        ("straße", "strasse", "stra[ß]e"),
        ("xe\u0323y", "xey", "x[e\u0323]y"),
        ("ab", "a-b", "a[b]"),
        ("ab", "abc", "a[b]"),
    ],
)
def test_what_differs(variant, label, marked):
    assert (
        "".join(f"[{text}]" if differs else text for text, differs in _runs(variant, label))
        == marked
    )
