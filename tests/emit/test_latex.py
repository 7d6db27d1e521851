"""pdfTeX sets the documents and the fragments with no error and no line that sticks out."""

import re

import pytest

import ffsym
from ffsym.emit import latex

JOURNALS = {
    "article": r"\documentclass[twocolumn]{article}",
    "revtex4-2": r"\documentclass[aps,prl,twocolumn]{revtex4-2}",
}
FAULT = re.compile(r"Overfull \\hbox.*|Missing character.*|.*multiply.defined.*")


@pytest.fixture
def faults(tool, tmp_path):
    def compiled(path):
        tool("pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", path, cwd=tmp_path)
        assert (tmp_path / f"{path.stem}.pdf").stat().st_size > 1000
        return FAULT.findall((tmp_path / f"{path.stem}.log").read_text(errors="replace"))

    return compiled


def paper_with(fragments, opening, folder):
    assert fragments
    inputs = "\n\n".join(rf"Text \input{{{path.as_posix()}}}" for path in sorted(fragments))
    (folder / "paper.tex").write_text(
        rf"{opening}\usepackage{{amsmath}}\begin{{document}}{inputs}\end{{document}}"
    )
    return folder / "paper.tex"


def test_the_derivation_compiles(generated, faults):
    assert faults(generated / "latex/derivation.tex") == []


@pytest.mark.parametrize("journal", JOURNALS)
def test_every_fragment_fits_a_column(journal, generated, faults, tool, tmp_path):
    if not tool("kpsewhich", f"{journal}.cls", cwd=tmp_path, check=False):
        pytest.skip(f"the class {journal} is not installed")
    fragments = list((generated / "latex/formulas").glob("*.tex"))
    assert len(fragments) == len(ffsym.formulas())
    assert faults(paper_with(fragments, JOURNALS[journal], tmp_path)) == []


def test_a_formula_that_is_not_broken_would_be_noticed(faults, tmp_path):
    (tmp_path / "wide.tex").write_text("\n".join(latex.display(ffsym.derive("H_CD"), 1e4)))
    assert faults(paper_with([tmp_path / "wide.tex"], JOURNALS["article"], tmp_path))


def test_the_document_and_the_fragments_of_a_model_compile(emitted_model, faults, tmp_path):
    model, folder = emitted_model
    fragments = list((folder / "latex" / model.name / "formulas").glob("*.tex"))
    assert len(fragments) == len(model.formulas())
    assert faults(folder / "latex" / model.name / "derivation.tex") == []
    assert faults(paper_with(fragments, JOURNALS["article"], tmp_path)) == []
