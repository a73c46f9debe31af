"""Runs the built programs as a user would. CTest sets SVI_BUILD and SVI_MPIEXEC."""

import json
import os
import subprocess
import tempfile
import unittest
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("SVI_BUILD", ROOT / "build"))


@dataclass
class Run:
    status: int
    stdout: str
    stderr: str
    report: Any  # what -json wrote, or None


def command(program: str, *arguments: object, ranks: int = 1) -> list[str]:
    """The command line for a program in build/bin, or at an absolute path. One rank runs without mpiexec."""
    launcher = [os.environ.get("SVI_MPIEXEC", "mpiexec"), "-n", str(ranks)] if ranks > 1 else []
    return [*launcher, str(BUILD / "bin" / program), *map(str, arguments)]


def call(*line: object, **environment: str) -> str:
    """The output of any command that must succeed."""
    words = list(map(str, line))
    done = subprocess.run(
        words,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        env=os.environ | environment,
        timeout=480,
        check=False,
    )
    if done.returncode:
        raise AssertionError(f"{' '.join(words)} exited with {done.returncode}\n{done.stdout}{done.stderr}")
    return done.stdout


def _refuse_constant(name: str) -> None:
    raise ValueError(f"{name} is not JSON")


def run(program: str, *arguments: object, ranks: int = 1, environment: dict[str, str] | None = None) -> Run:
    """Runs a program, with a -json of its own unless the arguments have one."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "report.json"
        output = [] if "-json" in arguments else ["-json", path]
        # Two mpiexec that share a session folder can remove it from under each other.
        own_session = {"OMPI_MCA_orte_tmpdir_base": folder} if ranks > 1 else {}
        done = subprocess.run(
            command(program, *output, *arguments, ranks=ranks),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            env=os.environ | own_session | (environment or {}),
            timeout=240,
            check=False,
        )
        report = json.loads(path.read_text("utf-8"), parse_constant=_refuse_constant) if path.exists() else None
    return Run(done.returncode, done.stdout, done.stderr, report)


class ProgramTest(unittest.TestCase):
    """Tests of one program, each with a scratch folder."""

    program = ""

    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)

    def write(self, name: str, text: str) -> Path:
        path = self.folder / name
        path.write_text(text, "utf-8")
        return path

    def solve(self, *arguments: object, ranks: int = 1, status: int = 0) -> Any:
        """The report of a run that must end with this status."""
        result = run(self.program, *arguments, ranks=ranks)
        self.assertEqual(result.status, status, result.stdout + result.stderr)
        return result.report

    def assert_refused(self, arguments: list[object], *causes: str, ranks: int = 1) -> None:
        """The run must exit with 1, no report, no trace and one message, which holds each cause."""
        result = run(self.program, *arguments, ranks=ranks)
        self.assertEqual(result.status, 1, result.stdout + result.stderr)
        self.assertIsNone(result.report)
        self.assertNotIn("PETSC ERROR", result.stdout + result.stderr)
        lines = result.stderr.splitlines()
        if ranks > 1:  # mpiexec adds a notice of its own
            lines = [line for line in lines if line.startswith(f"{Path(self.program).name}: ")]
        self.assertEqual(len(lines), 1, result.stderr)
        for cause in causes:
            self.assertIn(cause, lines[0])
