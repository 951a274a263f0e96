import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest
import sympy as sp

from gamegen import Game
from gamegen.model import load_model
from gamegen.model.functions import FUNCTIONS
from gamegen.report import derivation
from gamegen.report.latex import escaped
from gamegen.runtime.output.glyphs import Glyph, glyph_of

NAMES = [
    *("\\input{nothing}", "$", "%", "{", "}", "a^b^c", "x__y", "_", "\\\\", "[1]", "a\n\nb", "~#&"),
    *("速度", "é", "ς", "🚀", "\\end{align}", "<mi>", "&amp;", "\x00", "theta", "θ", "\\theta"),
    *("H", "lambda", "nu_1", "t_f", "pi"),
]


def text_of(game, **equilibrium):
    """The derivation as text, with each paragraph and each formula on one line."""
    text = derivation(load_model(game, **equilibrium))
    return re.sub(r"\n {8}|(?<=[^.:\n])\n  (?=[a-z])", " ", text)


def section(text, title):
    return text.split(f"\n{title}\n")[1].split("\n\n")[0]


def one_player(rate, *, free=False):
    """A problem whose one rate is `rate(x, u, game)`."""
    game = Game("single")
    pilot, x = game.player("pilot"), game.state("x", 1.0)
    u = pilot.control("u")
    game.dynamics({x: rate(x, u, game)})
    game.ends_when(sp.Eq(x, 0)) if free else game.horizon(1)
    pilot.minimize(running=1 + u**2)
    return game


def everything():
    """Every awkward name, every function, and expressions too wide and too deep for a page."""
    game = Game("every_thing")
    first, second = game.player("\\bye $"), game.player("</h2>%")
    names = [game.parameter(name, 1e-7) for name in NAMES]
    x, y = game.state("}x{", 0.5), game.state("y_1_2", 0.5)
    u, v = first.control("u^", bounds=(-1, 1)), second.control("v", bounds=(0, None))
    table = game.table("_tab\\le{", [[0, 1, 2, 3]], [0, 1, 4, 9])
    binary = (sp.atan2, sp.Mod, sp.Min, sp.Max)
    calls = [f(x, y) if f in binary else f(x) for f in FUNCTIONS]
    deep = names[0]
    for _ in range(100):
        deep = sp.sin(deep + x)
    cases = sp.Piecewise((x, (x > 0) & (y <= 1)), (2 * 3**y, sp.Ne(x, y) | (y > 2)), (sp.pi, True))
    game.dynamics({x: u + sum(names) * x / y + table(x) ** 2 + cases, y: v + sp.E * x})
    game.output("all", sum(calls) + deep)
    game.horizon(1)
    first.integral_constraint(u**2, (0, 1))
    first.minimize(running=u**2 + x**2)
    second.maximize(terminal=y, running=-(v**2))
    game.nash()
    return game


def test_the_papers_game_prints_the_papers_equations(examples):
    text = text_of(examples / "orbital.py")
    printed = re.sub(r"(lambda|nu)\[(\w+)\]", r"\1_\2", text)

    def assert_same(pattern, expected):
        assert sp.simplify(sp.sympify(re.search(pattern, printed)[1]) - sp.sympify(expected)) == 0

    assert_same(
        r"dH/d delta_p = (.*) = 0", "T_p*(lambda_vr_p*cos(delta_p) - lambda_vtheta_p*sin(delta_p))"
    )
    assert_same(
        r"d2H/.* = (.*) >= 0", "-T_p*(lambda_vr_p*sin(delta_p) + lambda_vtheta_p*cos(delta_p))"
    )
    assert_same(
        r"d lambda_vtheta_p/dt = (.*)",
        "(-2*lambda_vr_p*vtheta_p + lambda_vtheta_p*vr_p - lambda_theta_p)/r_p",
    )
    assert_same(
        r"d lambda_r_p/dt = (.*)",
        "(lambda_vr_p*(vtheta_p**2*r_p - 2*mu) + (lambda_theta_p - lambda_vtheta_p*vr_p)"
        "*vtheta_p*r_p)/r_p**3",
    )
    finals = re.findall(r"= (.*)", section(text, "Terminal conditions"))
    assert finals == ["0", "0", "nu[1]", "nu[2]", "0", "0", "-nu[1]", "-nu[2]"]
    assert (
        "[1 + lambda[r_p]*(vr_p - vr_e) + lambda[theta_p]*(vtheta_p/r_p - vtheta_e/r_e)]_(t=tf) = 0"
    ) in text
    assert "fixed norm" in section(text, "Transversality")
    assert "The conditions of evader" in text_of(examples / "orbital.py", leader="pursuer")


def test_latex_of_the_papers_game(examples):
    latex = derivation(load_model(examples / "orbital.py"), "latex")
    assert r"{\frac{d\theta_{p}}{dt}} & = \frac{v_{\theta ,p}}{r_{p}}" in latex
    assert r"{\lambda_{r_{e}}(t_{f})} & = -\nu_{1}" in latex


@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        (lambda x, u: u - (x + 1) / 2 * x, r"u - x\,{\left( \frac{x}{2} + \frac{1}{2} \right)}"),
        (lambda x, u: -u / (x + 1), r"-\frac{u}{x + 1}"),
        (lambda x, u: (-2) ** x * u, r"{\left( -2 \right)}^{x}\,u"),
        (lambda x, u: 2 * 3**u, r"2 \cdot 3^{u}"),
        (lambda x, u: (x**u) ** u, r"{\left( x^{u} \right)}^{u}"),
        (lambda x, u: 2.5e-7 * u / sp.sqrt(x), r"\frac{2.5 \times 10^{-7}\,u}{\sqrt{x}}"),
    ],
)
def test_typesetting_keeps_the_meaning(rate, expected):
    latex = derivation(load_model(one_player(lambda x, u, _: rate(x, u))), "latex")
    assert rf"{{\frac{{dx}}{{dt}}}} & = {expected}" in latex


def test_one_player_gets_pontryagins_conditions():
    text = text_of(one_player(lambda x, u, _: u, free=True))
    assert "dH/d u = 2*u + lambda[x] = 0" in text
    assert "[u**2 + 1 + lambda[x]*u]_(t=tf) = 0" in text
    assert "not imposed" in text
    assert "Jumps" not in text


def test_a_jump_is_noted_only_if_a_state_sets_it_off():
    text = text_of(one_player(lambda x, u, game: u + sp.sign(x - 2) + sp.sign(game.t - 3)))
    assert re.findall(r"\n    (.*)", section(text, "Jumps")) == ["x - 2 = 0"]


def test_inequalities_and_choices():
    game = Game("design")
    pilot = game.player("pilot")
    start = pilot.choice("start")
    x, u = game.state("x", 2 * start), pilot.control("u", bounds=(None, 3))
    game.dynamics({x: u * start})
    game.horizon(1)
    pilot.integral_constraint(u**2, (None, 5))
    pilot.maximize(x - start**2)
    text = text_of(game)
    assert "0 <= mu[1]  _|_  3 - u >= 0" in text
    assert "0 <= nu[1]  _|_  5 + Integral(-u**2, (t, 0, tf)) >= 0" in text
    assert "[2*lambda[x]]_(t=0) + 2*start + Integral(lambda[x]*u, (t, 0, tf)) = 0" in text
    assert "lambda[x](tf) = -1" in text


def test_no_two_symbols_look_alike():
    model = load_model(everything())
    latex = derivation(model, "latex")
    block = latex.split("{Parameters}")[1].split("\\subsubsection")[0]
    shown = re.findall(r"(?:&|\\quad)[ {}]*(?:\\qquad \{\})?(.+?)\}? +=", block)
    assert len(set(shown)) == len(NAMES)
    text = derivation(model)
    assert "K['</h2>%'] = " in text
    assert "p['</h2>%', y_1_2](tf) = -1" in text


def test_latex_escapes_every_special_character():
    for name in NAMES:
        rest = re.sub(r"\\textnormal\{\\ttfamily\\symbol\{\d+\}\}|\\'\{e\}", "", escaped(name))
        assert re.fullmatch(r"[A-Za-z0-9 \[\]+;]*|\\ensuremath\{\\theta\}", rest), name
    latex = derivation(load_model(everything()), "latex")
    assert latex.isascii()
    assert not re.search(r"\\input|\\bye|%|#", latex)
    assert latex.count("{") == latex.count("}")
    assert latex.count(r"\begin{align}") == latex.count(r"\end{align}")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("game", ["everything", "shuttle_reentry"])
def test_latex_compiles(game, examples, tmp_path):
    model = load_model(everything() if game == "everything" else examples / f"{game}.py")
    (tmp_path / "game.tex").write_text(derivation(model, "latex"))
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "game.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert run.returncode == 0, run.stdout[-2000:]
    assert "Missing character" not in (tmp_path / "game.log").read_text(errors="replace")


def test_mathml_is_well_formed_and_names_stay_text():
    html = derivation(load_model(everything()), "html").replace("<wbr>", "")
    root = ElementTree.fromstring(f"<div>{html}</div>")
    arity = {"mfrac": 2, "msub": 2, "msup": 2, "msubsup": 3}
    assert all(len(node) == arity[node.tag] for node in root.iter() if node.tag in arity)
    assert {"<mi>", "&amp;", "速度", "</h2>%"} <= {node.text for node in root.iter("mtext")}


def test_a_game_displays_in_a_notebook_even_unfinished():
    game = Game("draft")
    game.player("<b>")
    assert "is not ready" in game._repr_html_()
    assert "<b>" not in game._repr_html_()
    assert "<mfrac>" in one_player(lambda x, u, _: u)._repr_html_()


def test_a_component_is_typeset_as_a_subscript():
    assert glyph_of("vtheta_p") == Glyph("v", (Glyph("θ"), Glyph("p")))
    assert glyph_of("ax1") == Glyph("a", (Glyph("x"), Glyph("1")))
    assert glyph_of("value") == Glyph("value")


def test_a_saddle_point_shows_both_sides(examples):
    text = derivation(load_model(examples / "simple_motion.py", nash=True))
    assert text.count("The conditions of") == 2 and text.count("Costate equations") == 2
