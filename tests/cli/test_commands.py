import json
import os
import re
import signal
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

from gamegen.cli import options
from gamegen.model import load_model
from gamegen.runtime import settings

COMMAND = [sys.executable, "-m", "gamegen"]


def test_the_summary_of_the_papers_game(gamegen, orbital):
    run = gamegen("solve", *orbital, "--shooting")
    assert run.exit_code == 0
    assert "tf = 2.890806" in run.stdout.splitlines()
    assert re.search(r"^dynamics +\d\.\de-\d\d +\d\.\de-\d\d +passed", run.stdout, re.MULTILINE)
    assert "Shooting gives tf = 2.890806" in run.stdout
    assert "Solving" in run.stderr
    assert "Solving" not in run.stdout


def test_json_and_the_settings(gamegen, orbital):
    words = [
        "--json",
        "--shooting",
        "--method",
        "radau",
        "--intervals",
        "12",
        "--no-check",
        "--set",
        "r_e=1.06",
    ]
    run = gamegen("solve", *orbital, *words)
    answer = json.loads(run.stdout)
    assert run.exit_code == 0
    assert (answer["method"], answer["intervals"], answer["verified"]) == ("radau", 12, False)
    assert answer["states"]["r_e"][0] == pytest.approx(1.06)
    assert answer["shooting"]["tf"] == pytest.approx(answer["tf"], rel=1e-5)


def test_no_solution_is_status_1_and_spares_earlier_files(gamegen, orbital):
    Path("kept.npz").write_text("earlier")
    hopeless = ["solve", *orbital, "--time-limit", "1e-9"]
    run = gamegen(*hopeless, "--json", "--shooting", "--save", "kept.npz", "--report", "why.html")
    answer = json.loads(run.stdout)
    assert run.exit_code == 1
    assert (answer["status"], answer["tf"], answer["shooting"]["tf"]) == ("time_limit", None, None)
    assert Path("kept.npz").read_text() == "earlier"
    assert "time_limit" in Path("why.html").read_text(encoding="utf-8")
    run = gamegen(*hopeless)
    assert (run.exit_code, run.stdout) == (1, "")
    assert "no solution (time_limit)" in run.stderr


@pytest.mark.parametrize("kind", ["InputError", "ArithmeticError"])
def test_the_answer_stands_when_shooting_gives_none(gamegen, orbital, package, monkeypatch, kind):
    solver = package("orbital")

    def refuse(solution):
        raise getattr(solver, kind, ArithmeticError)("the reason")

    monkeypatch.setattr(solver.Solution, "shooting", refuse)
    run = gamegen("solve", *orbital, "--json", "--shooting", "--no-check")
    nothing = {"tf": None, "objectives": None, "difference": None, "message": "the reason"}
    assert (run.exit_code, json.loads(run.stdout)["shooting"]) == (0, nothing)
    assert "the reason" in run.stderr


def test_names_are_never_markup(gamegen, awkward):
    run = gamegen("solve", *awkward, "--set", "a=b=2", "--set", "$y^{,%=3", "--save", "a.npz")
    assert run.exit_code == 0
    assert "objective of _[bold]$\\nope{[/] = " in run.stdout
    run = gamegen("solve", *awkward, "--set", "[/red]=1")
    assert "'[/red]'" in run.stderr
    assert "\x1b" not in gamegen("derive", awkward[0]).stdout


def test_files_are_written_and_warm_start(gamegen, awkward):
    words = ["--save", "a.npz", "--plot", "a.pdf", "--trajectory", "$y^{,%,=1+1", "--set", "a=b=2"]
    cold = gamegen("solve", *awkward, *words, "--json")
    assert Path("a.pdf").read_bytes().startswith(b"%PDF")
    warm = gamegen("solve", *awkward, "--warm-start", "a.npz", "--save", "a.npz", "--json")
    assert "Searching" in cold.stderr
    assert "Searching" not in warm.stderr
    starts = [json.loads(run.stdout)["states"]["$y^{,%"][0] for run in (cold, warm)]
    assert starts == pytest.approx([2, 1])


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("--set Tp=1", "Did you mean 'T_p'"),
        ("--set T_p", "NAME=VALUE"),
        ("--set T_p=0,05", "finite number"),
        ("--set T_p=nan", "finite number"),
        ("--intervals 0", "intervals is 0"),
        ("--method euler", "'euler' is not one of"),
        ("--leader nobody", "'nobody'"),
        ("--leader evader --nash", "Give one of them"),
        ("--warm-start missing.npz", "cannot read missing.npz"),
        ("--save nowhere/a.npz", "there is no folder"),
        ("--report .", "it is a folder"),
        ("--plot a.txt", "image format"),
        ("--save a.png --plot a.png", "would overwrite the file of --save"),
        ("--warm-start a.npz --report a.npz", "would overwrite the warm start"),
        ("--trajectory r_p,r_e", "Add --plot"),
        ("--trajectory r_p,re --plot a.png", "Did you mean 'r_e'"),
        ("--trajectory r_p --plot a.png", "two or three names"),
    ],
)
def test_a_mistake_is_one_message_before_any_solving(gamegen, orbital, words, complaint):
    run = gamegen("solve", *orbital, "--json", *words.split())
    assert (run.exit_code, run.stdout) == (2, "")
    assert complaint in run.stderr
    assert not re.search("Traceback|Searching|unexpected", run.stderr)
    assert os.listdir() == []


def test_a_mistake_in_the_game_names_its_line(gamegen):
    Path("game.py").write_text("from gamegen import Game\ngame = Game('g')\n1 / 0\n")
    for command in ("build", "solve", "derive"):
        run = gamegen(command, "game.py")
        assert run.exit_code == 2
        assert run.stderr.startswith("error: game.py:3: ")
    assert "Traceback" in gamegen("build", "game.py", "--traceback").stderr
    assert "Traceback" in gamegen("--traceback", "build", "game.py").stderr
    assert (
        "would overwrite the game file" in gamegen("solve", "game.py", "--save", "game.py").stderr
    )


def test_a_new_game_builds_imports_and_solves(gamegen):
    assert gamegen("new", "my chase.py").exit_code == 0
    built = gamegen("build", "my chase.py")
    assert built.stdout.startswith("Built generated/my_chase")
    assert "up to date" in gamegen("build", "my chase.py").stdout
    lines = textwrap.dedent("\n".join(re.findall(r"^    .*", built.stdout, re.MULTILINE)))
    script = f"{lines}\nassert solution.verified\nassert solution['distance'][-1] < 1e-6"
    subprocess.run([sys.executable, "-c", script], check=True, timeout=120)


def test_new_picks_a_usable_name_and_never_overwrites(gamegen):
    for file, name in {
        "json.py": "json_game",
        "chase.py": "chase_game",
        "2 cars.py": "game_2_cars",
    }.items():
        gamegen("new", file)
        assert load_model(file).name == name
    Path("mine.py").write_text("mine")
    assert gamegen("new", "mine.py").exit_code == 2
    assert Path("mine.py").read_text() == "mine"


def test_derive_takes_a_format_and_a_leader(gamegen, orbital):
    run = gamegen("derive", orbital[0], "--format", "latex", "--leader", "pursuer")
    assert run.stdout.startswith("\\documentclass")
    assert "The conditions of evader" in run.stdout
    assert os.listdir() == []


def test_standard_output_is_json_whatever_else_prints(orbital, tmp_path):
    noisy = tmp_path / "noisy.py"
    noise = "import os\nprint('from Python')\nos.write(1, b'from C')\n"
    noisy.write_text(orbital[0].read_text(encoding="utf-8") + noise, encoding="utf-8")
    words = [
        "solve",
        noisy,
        *orbital[1:],
        "--json",
        "--verbose",
        "--backend",
        "ipopt",
        "--no-check",
    ]
    run = subprocess.run([*COMMAND, *words], capture_output=True, text=True, timeout=120)
    assert json.loads(run.stdout)["success"]
    assert all(text in run.stderr for text in ("from Python", "from C", "violation"))


def test_ctrl_c_ends_a_solve(orbital):
    slow = ["solve", *orbital, "--backend", "trust-constr", "--intervals", "5000"]
    with subprocess.Popen(
        [*COMMAND, *slow],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        next(line for line in process.stderr if "Searching" in line)
        process.send_signal(signal.SIGINT)
        rest = process.stderr.read()
    assert process.returncode == 130
    assert rest.endswith("Interrupted.\n")
    assert "Traceback" not in rest


def test_help_loads_nothing_slow():
    command = [sys.executable, "-X", "importtime", "-m", "gamegen", "solve", "--help"]
    run = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120)
    assert "--warm-start" in run.stdout
    assert not re.search(
        r"\| +(numpy|scipy|sympy|matplotlib|jinja2|rich)$", run.stderr, re.MULTILINE
    )


def test_the_choices_are_the_runtimes():
    assert options.BACKENDS == settings.BACKENDS
    assert list(options.METHODS) == list(settings.SCHEMES)


def test_a_refusal_plots_and_reports_its_attempt(gamegen, orbital):
    coarse = ["solve", *orbital, "--intervals", "3", "--method", "hermite-simpson"]
    run = gamegen(*coarse, "--plot", "tried.svg", "--report", "tried.html", "--save", "none.npz")
    assert run.exit_code == 1
    assert "an unverified attempt: inaccurate" in Path("tried.svg").read_text(encoding="utf-8")
    assert "furthest (unverified)" in Path("tried.html").read_text(encoding="utf-8")
    assert not Path("none.npz").exists()
