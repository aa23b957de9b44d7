"""The main ways to use a page, in Firefox.

Playwright drives only its own build of Firefox, so these use Marionette, which every build has.
"""

import json
import shutil
import subprocess
from dataclasses import replace

import pytest

import acyclic_planner as ap
from tests.views.samples import folder, large_schema, sample, star_report

pytestmark = pytest.mark.browser

marionette = pytest.importorskip("marionette_driver", reason="needs the 'browser' extra")
Keys = marionette.keys.Keys
CSS = marionette.By.CSS_SELECTOR

# With port 0, Firefox takes a free one and writes its number into the profile.
PREFERENCES = {"marionette.port": 0, "network.dns.disabled": True}


class Firefox:
    def __init__(self, driver, folder):
        self.driver, self._folder = driver, folder

    def show(self, result):
        path = self._folder / f"report{len(list(self._folder.iterdir()))}.html"
        path.write_text(ap.render(result, "html"), "utf-8")
        self.driver.navigate(path.as_uri())

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map((e) => e.textContent)"
        return self.driver.execute_script(script, [selector])

    def click(self, selector, text=None):
        place = self.texts(selector).index(text) if text else 0
        self.driver.find_elements(CSS, selector)[place].click()

    def press(self, *keys):
        self.driver.actions.sequence("key", "keyboard").send_keys("".join(keys)).perform()

    @property
    def lit(self):
        return self.texts(".canvas .node.lit .name")


@pytest.fixture(scope="module")
def firefox(tmp_path_factory):
    program = shutil.which("firefox-esr") or shutil.which("firefox")
    if not program:
        pytest.skip("needs firefox-esr or firefox on PATH")
    profile = tmp_path_factory.mktemp("profile")
    settings = (f'user_pref("{k}", {json.dumps(v)});\n' for k, v in PREFERENCES.items())
    (profile / "user.js").write_text("".join(settings))
    command = [program, "--headless", "--marionette", "--no-remote", "--profile", profile]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            port = profile / "MarionetteActivePort"
            wait = marionette.Wait(None, timeout=60)
            number = wait.until(lambda _: port.exists() and port.read_text())
            driver = marionette.marionette.Marionette(port=int(number))
            driver.start_session()
            driver.set_window_rect(width=1280, height=900)
            yield Firefox(driver, tmp_path_factory.mktemp("pages"))
            driver.delete_session()
        finally:
            process.terminate()


def test_escape_goes_back_from_the_diagram_the_card_and_the_page(firefox):
    firefox.show(ap.analyze(sample("university")))
    for text in (None, ".chosen h4", "h1"):
        firefox.click(".canvas .name", "lecture")
        if text:
            firefox.click(text)
        assert firefox.lit == ["lecture"]
        firefox.press(Keys.ESCAPE)
        assert firefox.lit == []


def test_copy_puts_the_exact_sql_on_the_clipboard(firefox):
    plan = star_report().plan
    firefox.show(replace(plan, sql=(sql := f'{plan.sql} -- </code> \t"\\ 表\n')))
    firefox.click(".sql:last-child [data-copy]")
    marionette.Wait(firefox.driver).until(lambda _: "Copied" in firefox.texts("[data-copy]"))
    box = firefox.driver.execute_script(
        "return document.body.appendChild(document.createElement('textarea'))"
    )
    is_mac = firefox.driver.session_capabilities["platformName"] == "mac"
    box.send_keys(Keys.META if is_mac else Keys.CONTROL, "v")
    assert box.get_property("value") == sql


def test_search_unfold_and_reload(firefox):
    firefox.show(ap.analyze(large_schema()))
    firefox.press("/", "north", Keys.ENTER, Keys.TAB)
    assert firefox.lit == ["north_t"] and firefox.texts(".chosen :focus") == ["top_t"]
    firefox.click(".canvas .name", "47 more")
    firefox.driver.refresh()
    assert firefox.lit == ["north_t"] and len(firefox.texts(".canvas .name")) == 63


def test_stepping_through_trees(firefox):
    firefox.show(replace(star_report(), plan=None))
    firefox.click("[data-do=next]")
    firefox.press(Keys.ARROW_RIGHT)
    assert firefox.texts("output") == ["3 / 10"]
    assert firefox.lit == list(star_report().trees.trees[2].roots)


def test_sorting_and_opening_queries(firefox):
    firefox.show(folder())
    firefox.click("thead button", "Speed-up")
    assert firefox.texts("[aria-expanded]") == ["q2", "q10", "q1", "broken"]
    firefox.click(".chart .wide [data-query] .bar")
    assert firefox.texts("[aria-expanded=true]") == ["q2"]
