"""What only a real process shows: imports, C-level output, pipes, encodings and terminals."""

import io
import os
import subprocess
import sys

import pytest

from kingpost.cli.progress import progress_line
from kingpost.cli.terminal import show_table

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs libc and POSIX pipes")


def python(*arguments, stdout=subprocess.PIPE, **variables):
    environment = os.environ | {"PYTHONUNBUFFERED": ""} | variables
    command = [sys.executable, *arguments]
    return subprocess.run(command, stdout=stdout, stderr=subprocess.PIPE, text=True, env=environment, check=False)


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_help_loads_no_heavy_library():
    done = python("-X", "importtime", "-m", "kingpost", "--help")
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert (done.returncode, "solve" in done.stdout, "typer" in loaded) == (0, True, True)
    assert not loaded & {"numpy", "scipy", "pyomo", "cvxpy", "highspy", "scs", "matplotlib", "pydantic"}


@posix
def test_nothing_printed_during_a_solve_reaches_stdout():
    script = (
        "import ctypes, os, sys\n"
        "from kingpost.cli.terminal import stdout_reserved\n"
        "with stdout_reserved():\n"
        "    ctypes.CDLL(None).puts(b'buffered'); os.write(1, b'raw '); print('python'); sys.__stdout__.write('own')\n"
        "print('{}')"
    )
    done = python("-c", script)
    assert done.stdout == "{}\n"
    assert all(word in done.stderr for word in ("buffered", "raw", "python", "own"))


def test_an_ascii_stream_gets_escapes():
    script = "from kingpost.cli.terminal import show; show('fa\\xe7ade')"
    assert python("-c", script, PYTHONIOENCODING="ascii").stdout == "fa\\xe7ade\n"


@posix
def test_a_closed_pipe_stops_no_work(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    done = python("-m", "kingpost", "examples", str(tmp_path), stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, "")
    assert (tmp_path / "topology-4x4.toml").exists()


@pytest.fixture
def narrow(monkeypatch):
    for name, value in {"TERM": "xterm", "COLUMNS": "60", "LINES": "20"}.items():
        monkeypatch.setenv(name, value)


def test_progress_shows_the_latest_figures_on_a_terminal(monkeypatch, narrow):
    monkeypatch.setattr(sys, "stderr", Terminal())
    with progress_line() as progress:
        progress({"seconds": 1.0, "round": 3, "objective": 1 / 3, "bound": None, "stage": "[red]"})
    assert " s  round 3  objective 0.3333333  stage [red]" in sys.stderr.getvalue()


def test_a_terminal_gets_wrapped_text_and_no_markup(monkeypatch, narrow):
    monkeypatch.setattr(sys, "stdout", Terminal())
    show_table([("label", "[red] " * 10)])
    assert sys.stdout.getvalue() == "label  " + " ".join(["[red]"] * 9) + "\n       [red]\n"
