"""Pages in headless Chromium, driven as a reader drives them.

Usage: page_test.py DOWSER FOLDER. The pages and their screenshots stay in FOLDER.
"""
import json
import math
import os
import pathlib
import shutil
import subprocess
import sys
import unittest

import nbformat
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select, WebDriverWait

DOWSER, FOLDER = (pathlib.Path(word).resolve() for word in sys.argv[1:3])
SCRIPTS = pathlib.Path(__file__).resolve().parents[2] / "scripts"
FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync --disable-dev-shm-usage --disable-smooth-scrolling
    --window-size=1200,1300""".split()

AWKWARD = """
-- %% [markdown]
-- # <img src=x onerror=alert(1)>
-- ![A picture elsewhere](http://localhost/picture.png)
-- %%
local dw = require "dowser"
local net = dw.network.new {
  nodes = { { id = "<script>", x = 0, y = 0 }, { id = "</script><b>", x = 300, y = 100 } },
  links = { { id = "a&b", from = "<script>", to = "</script><b>", vertices = { { 300, 0 } } } },
}
dw.show(dw.plot.map(net, { title = "<i>", values = { links = { ["a&b"] = 2.5 }, label = "<u>" } }))
dw.show { { id = "<script>alert(1)</script>", link = "a&b &amp;" } }
print "</pre><script>alert(1)</script>"
"""

LARGE = """
local dw = require "dowser"
local net = dw.network.town(12200)
assert(select(2, net:size()) >= 15000)
dw.show(dw.plot.map(net, { sensors = dw.placement.fewest(net).sensors }))
"""

# Three thousand nodes at 336 times. The head of node k at time t is known in closed form.
TIMELINE = """
local dw = require "dowser"
local net, times, heads, spreads = dw.network.town(3000), {}, {}, {}
for t = 1, 336 do times[t] = "step <" .. t .. ">" end
for node in net:nodes() do
  local k = tonumber(node.id:match "^J(%d+)")
  if k then
    heads[node.id], spreads[node.id] = {}, {}
    for t = 1, 336 do
      heads[node.id][t] = t ~= 200 and 40 + k / 100 + (3 + k % 7 / 10) * math.sin(t / 8 + k / 900)
      spreads[node.id][t] = t / 1000
    end
  end
end
local layers = { { label = "Head", nodes = heads }, { label = "Spread", nodes = spreads, scale = "log" } }
dw.show(dw.plot.map(net, { timeline = { times = times, at = 5, layers = layers } }))
"""

PART = """
local dw = require "dowser"
local pipe, near = { kind = "flow", id = "P40" }, { label = "Candidates", links = { "P40" } }
dw.show(dw.plot.map(dw.network.example(), { focus = { pipe }, groups = { near }, left_out = { pipe } }))
"""

# The lines, and the places of the marks.
SHOWN = """return [[...document.querySelectorAll(".ground .links")].map((path) => path.getAttribute("d")),
    [...document.querySelectorAll(".ground .flow")].map((mark) => Math.round(mark.getBoundingClientRect().x))]"""


def setUpModule():
    global browser
    FOLDER.mkdir(parents=True, exist_ok=True)
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in FLAGS + (["--no-sandbox"] if os.geteuid() == 0 else []):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    browser = webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)
    unittest.addModuleCleanup(browser.quit)


def find(selector):
    return browser.find_element(By.CSS_SELECTOR, selector)


def settle():
    """Wait until every map is drawn as it will stay."""
    browser.execute_async_script("""const done = arguments[0];
        const wait = () => document.querySelector(".slide[style*='translate']") ? setTimeout(wait, 20) : done();
        requestAnimationFrame(() => requestAnimationFrame(wait))""")


def box(element):
    return browser.execute_script("return arguments[0].getBoundingClientRect().toJSON()", element)


def centre(element):
    found = box(element)
    return found["x"] + found["width"] / 2, found["y"] + found["height"] / 2


def mouse(kind, point, **more):
    browser.execute_cdp_cmd("Input.dispatchMouseEvent", {"type": kind, "x": point[0], "y": point[1], **more})
    settle()


def wheel(point, delta):
    mouse("mouseWheel", point, deltaX=0, deltaY=delta)
    settle()


def tip_at(point):
    mouse("mouseMoved", point)
    return find(".tip").text


def press(label):
    find(f"button[aria-label='{label}']").click()
    settle()


def look(name):
    browser.save_screenshot(str(FOLDER / f"{name}.png"))


class Pages(unittest.TestCase):
    def open(self, name, *words, source=None, status=0):
        """Make a page, and open it with its first map in view."""
        if source:
            (FOLDER / f"{name}.lua").write_text(source)
            words = ("notebook", f"{name}.lua")
        page = FOLDER / f"{name}.html"
        run = subprocess.run([DOWSER, *words, "-o", page], cwd=FOLDER, capture_output=True, text=True)
        self.assertEqual(status, run.returncode, run.stderr)
        browser.get("about:blank")
        browser.get_log("performance")
        browser.get(page.as_uri())
        self.page = page.as_uri()
        browser.execute_async_script("document.querySelector('.map')?.scrollIntoView(); setTimeout(arguments[0], 500)")

    def assert_quiet(self):
        self.assertEqual([], browser.get_log("browser"))
        events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
        urls = [event["params"]["request"]["url"] for event in events if event["method"] == "Network.requestWillBeSent"]
        self.assertEqual([self.page], [url for url in urls if not url.startswith("data:")])

    def assert_near(self, wanted, found, pixels=1.5):
        self.assertLess(math.dist(wanted, found), pixels, (wanted, found))

    def open_town(self):
        self.open("town", "place", SCRIPTS / "data/town.inp")
        return find(".ground .tank"), find(".ground .reservoir")

    def test_hover_names_what_is_under_the_pointer(self):
        tank, reservoir = self.open_town()
        self.assertEqual("tank Hill", tip_at(centre(tank)))
        self.assertEqual("reservoir River\npressure sensor", tip_at(centre(reservoir)))
        look("town")
        self.assertEqual("", tip_at((box(find(".map"))["x"] + 5, centre(tank)[1])))
        self.assert_quiet()

    def test_wheel_zooms_about_the_pointer_and_dragging_pans(self):
        tank, reservoir = self.open_town()
        start, span, size = centre(tank), math.dist(centre(tank), centre(reservoir)), box(tank)["width"]

        def metres_apart():
            per_pixel = float(find(".scale text").text.removesuffix(" m")) / box(find(".scale path"))["width"]
            return per_pixel * math.dist(centre(tank), centre(reservoir))

        metres = metres_apart()
        wheel(start, -400)
        self.assertAlmostEqual(4, math.dist(centre(tank), centre(reservoir)) / span, delta=0.05)
        self.assert_near(start, centre(tank), 4)  # the pointer's place is in whole pixels
        self.assertLess(box(tank)["width"], 1.2 * size)
        self.assertAlmostEqual(1, metres_apart() / metres, delta=0.02)
        start = centre(tank)
        goal = (start[0] - 90, start[1] + 60)
        mouse("mousePressed", start, button="left", clickCount=1)
        mouse("mouseMoved", goal, button="left", buttons=1)
        mouse("mouseReleased", goal, button="left", clickCount=1)
        self.assert_near(goal, centre(tank))
        self.assertEqual("tank Hill", tip_at(centre(tank)))
        look("town-zoomed")
        press("Show the whole map")
        self.assertAlmostEqual(span, math.dist(centre(tank), centre(reservoir)), delta=0.1)
        self.assert_quiet()

    def test_buttons_keys_and_fingers_zoom_too(self):
        tank, reservoir = self.open_town()
        span = math.dist(centre(tank), centre(reservoir))

        def zoom():
            settle()
            return round(math.dist(centre(tank), centre(reservoir)) / span, 1)

        press("Zoom in")
        self.assertEqual(2, zoom())
        browser.execute_script("arguments[0].focus()", find(".stage"))
        ActionChains(browser).send_keys("+").perform()
        self.assertEqual(4, zoom())
        press("Zoom out")
        x, y = centre(find(".map"))
        for kind, gap in ("touchStart", 50), ("touchMove", 100), ("touchMove", 150), ("touchEnd", None):
            points = [{"x": x - gap, "y": y}, {"x": x + gap, "y": y}] if gap else []
            browser.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        self.assertEqual(6, zoom())
        self.assert_quiet()

    def test_the_page_still_scrolls_past_a_whole_map(self):
        tank, _ = self.open_town()
        before = browser.execute_script("return scrollY")
        wheel(centre(tank), 100)
        self.assertGreater(browser.execute_script("return scrollY"), before)
        self.assert_quiet()

    def test_ids_stay_text(self):
        self.open("awkward", source=AWKWARD)
        first, second = (centre(dot) for dot in browser.find_elements(By.CSS_SELECTOR, ".ground .junction"))
        self.assertEqual("junction <script>", tip_at(first))
        self.assertEqual("junction </script><b>", tip_at(second))
        self.assertEqual("pipe a&b\nfrom <script> to </script><b>\n<u>: 2.5", tip_at((second[0], first[1])))
        look("awkward")
        self.assertEqual("<script>alert(1)</script> a&b &amp;", find("tbody").text)
        self.assertEqual("</pre><script>alert(1)</script>", find("pre.stdout").text)
        self.assertEqual("<img src=x onerror=alert(1)>", browser.title)
        self.assertEqual([], browser.find_elements(By.CSS_SELECTOR, "img, b, i, u"))
        self.assert_quiet()

    def test_a_map_of_15000_pipes_finds_and_names_a_pipe(self):
        self.open("large", source=LARGE)
        look("large")
        whole = browser.execute_script(SHOWN)
        find(".tools input").send_keys("P7001", Keys.ENTER)
        settle()
        self.assertRegex(find(".tip").text, "^pipe P7001\n")
        self.assertGreater(max(box(find(".glow"))[side] for side in ("width", "height")), 40)
        self.assertRegex(tip_at(centre(find(".glow"))), "^pipe P7001\n")
        look("large-zoomed")
        press("Show the whole map")
        self.assertEqual(whole, browser.execute_script(SHOWN))
        find(".tools input").send_keys("x", Keys.ENTER)
        self.assertIn("No node or link", find(".tools span").text)
        self.assert_quiet()

    def test_the_slider_shows_each_time_and_layer(self):
        self.open("timeline", source=TIMELINE)
        self.assertLess((FOLDER / "timeline.html").stat().st_size, 1.5e6)  # for two million values
        slider = WebDriverWait(browser, 30).until(lambda _: find(".slider input"))
        find(".tools input[type=search]").send_keys("J1500", Keys.ENTER)
        settle()

        def reading():
            return dict(line.split(": ") for line in find(".tip").text.split("\n")[1:])

        def colours():
            return browser.execute_script("return document.querySelector('.timeline').innerHTML")

        def assert_head(time):
            self.assertEqual([f"step <{time}>"] * 2, [find(part).text for part in (".slider output", ".time")])
            self.assertAlmostEqual(55 + 3.2 * math.sin(time / 8 + 1500 / 900), float(reading()["Head"]), delta=0.02)

        assert_head(5)
        before = colours()
        slider.send_keys(Keys.ARROW_RIGHT * 20)
        assert_head(25)
        self.assertNotEqual(before, colours())
        look("timeline")
        slider.send_keys(Keys.END)
        assert_head(336)
        Select(find(".slider select")).select_by_visible_text("Spread")
        self.assertAlmostEqual(0.336, float(reading()["Spread"]), delta=0.005)
        self.assertIn("Spread (log scale)", find(".ramp[display=inline]").text)
        Select(find(".slider select")).select_by_visible_text("Head")
        browser.execute_script("arguments[0].value = 200; arguments[0].dispatchEvent(new Event('input'))", slider)
        self.assertEqual({}, reading())
        find(".slider button").click()
        WebDriverWait(browser, 30).until(lambda _: int(slider.get_property("value")) > 202)
        find(".slider button").click()
        self.assertEqual("Play", find(".slider button").text)
        self.assert_quiet()

    def test_a_part_of_a_network_names_its_pipes(self):
        self.open("part", source=PART)
        find(".tools input").send_keys("P40", Keys.ENTER)
        settle()
        self.assertRegex(find(".tip").text, "^pipe P40\nfrom .*\nleft out\nCandidates$")
        self.assert_near(centre(find(".group")), centre(find(".glow")))
        look("part")
        self.assert_quiet()

    def test_a_failing_cell_marks_its_line(self):
        self.open("failing", source="-- %%\nprint 'fine'\n-- %%\nlocal a\nprint(a.b)\n-- %%\nprint 'never'\n", status=2)
        self.assertEqual("print(a.b)", find(".faulty").text)
        self.assertIn("failing.lua:5:", find("#error").text)
        look("failing")
        find("#hide-code").click()
        self.assertEqual([False, True], [find(part).is_displayed() for part in (".code", ".stdout")])
        self.assert_quiet()

    def test_every_study_makes_a_clean_page(self):
        studies = sorted((SCRIPTS / "studies").glob("*.lua"))
        self.assertGreaterEqual(len(studies), 6)
        for study in studies:
            with self.subTest(study.name):
                self.open(study.stem, "notebook", study)
                self.assertNotEqual(study.name, browser.title)
                self.assertTrue(browser.execute_script("return document.body.scrollWidth <= innerWidth"))
                self.assert_quiet()

    def test_nbformat_accepts_the_export(self):
        (FOLDER / "export.lua").write_text(AWKWARD + "-- %% Title\nerror 'oops'\n-- %%\nprint 'never'")
        subprocess.run([DOWSER, "notebook", "export.lua", "-o", "export.ipynb"], cwd=FOLDER, capture_output=True)
        notebook = json.loads((FOLDER / "export.ipynb").read_text(encoding="utf-8"))
        nbformat.validate(notebook)
        self.assertEqual(["markdown", "code", "code", "code"], [cell["cell_type"] for cell in notebook["cells"]])


if __name__ == "__main__":
    result = unittest.main(argv=sys.argv[:1] + sys.argv[3:], exit=False).result
    failed = len({getattr(case, "test_case", case).id() for case, _ in result.failures + result.errors})
    print(f"{max(result.testsRun - failed, 0)} passed, {failed} failed")
    sys.exit(failed > 0)
