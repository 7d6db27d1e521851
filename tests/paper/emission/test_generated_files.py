"""generated/ is what the derivations give today, and its document leaves no formula out."""

import re

import ffsym
from ffsym.emit import package
from ffsym.paper.emission.commentary import commentary
from ffsym.paper.emission.package import paper_files


def test_generated_is_up_to_date(generated):
    contents = paper_files(ffsym.formulas())
    assert package.stale(contents, generated) == [], "Run `ffsym generate`, and commit the result."


def test_a_changed_formula_makes_every_language_stale(generated):
    formulas = ffsym.formulas()
    changed = paper_files(formulas.changed(lz_probability=formulas["lz_probability"].expr / 2))
    assert set(package.stale(changed, generated)) >= {
        "ffsym_generated/spectrum.py",
        "c/spectrum.c",
        "latex/formulas/lz_probability.tex",
        "latex/derivation.tex",
    }


def test_the_derivation_has_every_formula_and_the_errata(generated):
    text = (generated / "latex/derivation.tex").read_text().replace(r"\char95{}", "_")
    results, errata = (
        re.findall(r"^\\entry\{(\w+)\}", part, re.M) for part in text.split(r"\section{Errata}")
    )
    assert results == list(ffsym.formulas())
    assert errata == [
        "a1_uncoupled",
        "rw_angle",
        "Lambda_bar",
        "inverse_mass",
        "xi",
        "neighbour_correlation_sum",
    ]


def test_no_paragraph_has_lost_its_formula():
    formulas = ffsym.formulas()
    words = commentary(formulas)
    assert set(words.paragraphs) <= set(formulas)
    assert set(words.headings) == {formula.topic for formula in formulas.values()}
