"""The report says what was verified, escapes what users wrote, and is set by a browser with no network."""

import html
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import pytest
import sympy as sp
from matplotlib.image import imread

import ffsym
from ffsym.algebra.typesetting.lettering import name_latex
from ffsym.files import writing
from ffsym.report.html import page
from ffsym.report.mathml import mathml
from ffsym.verification.check import Verdict

MARKUP = "\"'></title></math><script>document.title='run'</script><img src=x>&amp;{{7*7}}"
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --window-size=1100,900"
)
# Appended to a copy of the page, whose own policy would not let it run.
PROBE = """<script>addEventListener("load", () => {
  const all = selector => [...document.querySelectorAll(selector)], box = e => e.getBoundingClientRect();
  document.body.textContent = JSON.stringify({
    title: document.title,
    fetched: performance.getEntriesByType("resource").length,
    scripts: document.scripts.length - 1,
    stacked: all("mfrac").map(f => box(f.children[0]).bottom <= box(f.children[1]).top),
    pictures: all("img").map(image => image.naturalWidth > 100),
    cut: [document.documentElement, ...all(".equation, .wide")].filter(e => e.scrollWidth > e.clientWidth + 2).length,
  });
})</script>"""


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.source, self.tags, self.text = source, [], ""
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data

    def count(self, tag, **attributes):
        return sum(name == tag and attributes.items() <= found.items() for name, found in self.tags)


@pytest.fixture(scope="module")
def verifications():
    """A few checks of the paper; and a model in which every text that a user can set is markup."""
    x, p, odd, driven = sp.Symbol("x"), sp.Symbol("p"), sp.Symbol("<b>&é中}"), sp.Symbol("_$<i>")
    trap = ffsym.Quadratic(p**2 / (2 * odd) + driven * x**2 / 2, coordinates=[x], momenta=[p])
    ramp = ffsym.SmoothRamp(1, 2, speed=1, rounding=0.4)
    model = ffsym.Model(trap, driven=driven, ramp=ramp, parameters={odd: 1.25}, title=MARKUP)
    return {"paper": ffsym.verify(progress=lambda checks: checks[:4]), "model": model.verify()}


@pytest.fixture(scope="module")
def pages(verifications):
    return {name: Page(page(verification)) for name, verification in verifications.items()}


@pytest.fixture
def chromium(tmp_path):
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if program is None:
        pytest.skip("Chromium is not installed")

    def show(source, action):
        (tmp_path / "page.html").write_text(source, "utf-8")
        flags = [*FLAGS.split(), f"--user-data-dir={tmp_path / 'profile'}"]
        flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
        command = [program, *flags, action, (tmp_path / "page.html").as_uri()]
        return subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.decode()

    return show


@pytest.mark.parametrize("name", ["paper", "model"])
def test_the_page_has_everything(name, verifications, pages):
    result, shown = verifications[name], pages[name]
    assert f"{len(result.verdicts)} of {len(result.verdicts)} checks passed" in shown.text
    assert shown.count("tr", **{"class": "passed"}) == len(result.verdicts)
    assert shown.count("div", **{"class": "equation"}) == len(result.formulas) + 2 * len(result.errata)
    assert shown.count("img") == 2 * len(result.protocols) > 0
    assert all(word in shown.text for word in [*result.parameters, *result.formulas, sp.__version__])


def test_the_page_has_the_numbers_of_the_paper(pages):
    """The reference 𝒲 of UA and RW-FF at s = 10, and of RW-FF at s = 1 as printed and as derived."""
    for words in ("ua: 𝒲 = 0.35", "rw: 𝒲 = 1.4e-05", "0.0032", "2.9e-06"):
        assert words in pages["paper"].text


@pytest.mark.parametrize("name", ["paper", "model"])
def test_the_page_refers_to_nothing_outside_itself(name, pages):
    addresses = [v for _, found in pages[name].tags for k, v in found.items() if k in ("src", "href")]
    places = {f"#{found['id']}" for _, found in pages[name].tags if "id" in found}
    assert all(address in places or address.startswith("data:") for address in addresses)
    assert not re.search(r"<script|<link|url\(|@import", pages[name].source)


def test_what_a_user_wrote_stays_text(pages):
    shown = pages["model"]
    assert shown.text.count(MARKUP) == 3  # the title, the heading and a parameter
    assert [shown.count(tag) for tag in ("script", "b", "i")] == [0, 0, 0]
    assert "<mtext>&lt;b&gt;&amp;é中}</mtext>" in shown.source


def test_no_command_of_tex_is_left_unconverted(pages):
    assert "\\" not in pages["paper"].text
    assert "\\" not in page(
        ffsym.load_model(Path(__file__).parents[2] / "examples/crossing_modes.toml").verify()
    )


@pytest.mark.parametrize(
    "name", ["mass", "a__b", "x_", "мг", "naïve", "a&lt;b", "a\\}{b", "ω²x", "a--b", "$^~%#"]
)
def test_a_name_comes_through_the_converter_whole(name):
    assert Page(mathml(name_latex(name), [name])).text in (name, name.replace("²", "2"))


def test_a_derivative_keeps_its_dot_and_its_square():
    found = re.sub(r"</?mrow>", "", mathml(r"\dot{\lambda}^{2}"))
    assert '<msup><mover accent="true"><mi>λ</mi><mo>˙</mo></mover><mn>2</mn></msup>' in found


def test_a_failure_stands_at_the_top_and_an_impossible_protocol_costs_no_report(
    verifications, paper_pair, paper_ramp
):
    failed = Verdict("frames", "A wrong claim", "a method", None, 1e-9, MARKUP)
    endless = ffsym.design("ua", paper_pair, paper_ramp(1e-9))
    good = verifications["model"]
    shown = Page(
        page(replace(good, verdicts=(*good.verdicts, failed), protocols=(endless,), state=ffsym.Fock(0, 0)))
    )
    assert shown.count("div", id="outcome", **{"class": "outcome failed"}) == 1
    assert shown.text.index("Failed: A wrong claim") < shown.text.index("Parameters")
    assert "FAIL" in shown.text
    assert "max_steps" in shown.text
    assert shown.count("script") == 0


def test_a_report_is_the_same_each_time_and_may_replace_itself(verifications, pages, tmp_path):
    assert page(verifications["model"]) == pages["model"].source
    writing.write(tmp_path / "report.html", pages["model"].source)
    assert writing.is_ours(tmp_path / "report.html")


@pytest.mark.parametrize("name", ["paper", "model"])
def test_a_browser_sets_the_mathematics_and_the_plots(name, verifications, pages, chromium):
    unguarded, removed = re.subn(r"<meta http-equiv=.*", "", pages[name].source)
    assert removed == 1
    dom = chromium(unguarded + PROBE, "--dump-dom")
    found = json.loads(html.unescape(re.search(r"<body>(.*)</body>", dom, re.DOTALL)[1]))
    assert found["title"] == f"ffsym: {verifications[name].title}"
    assert (found["fetched"], found["scripts"], found["cut"]) == (0, 0, 0)
    assert set(found["stacked"]) == set(found["pictures"]) == {True}


def test_the_page_as_it_is_written_shows_with_its_style(pages, chromium, tmp_path):
    chromium(pages["paper"].source, f"--screenshot={tmp_path / 'shot.png'}")
    pixels = (255 * imread(tmp_path / "shot.png")[..., :3]).round()
    assert (pixels == (0xE8, 0xF3, 0xF9)).all(axis=2).mean() > 0.01  # the banner of a pass


@pytest.mark.parametrize("example", ["dark_mode_transfer", "paul_trap"])
def test_the_page_of_a_pulsed_model_shows_its_bare_modes(example):
    model = ffsym.load_model(Path(__file__).parents[2] / "examples" / f"{example}.toml")
    text = Page(page(model.verify())).text
    assert "The means of the bare modes" in text
    assert "done its job" not in text
    assert "𝒲 = 0\n" not in text
    assert ("The controls" in text) == bool(model.pulses)
