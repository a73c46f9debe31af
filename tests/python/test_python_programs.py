"""Whole programs that use the package: the README's and the guide's, and how a program ends."""

import os
import re
import signal
import subprocess
import sys
import tomllib
import unittest

import svi
from programs import BUILD, ROOT, ProgramTest, call, command
from python_cases import check_readme_result, readme_example


class Programs(ProgramTest):
    def start(self, text, ranks=1):
        script = self.write("program.py", text)
        # A lone process needs none of the settings that let the tests use mpiexec.
        environment = {name: value for name, value in os.environ.items() if ranks > 1 or "_MCA_" not in name}
        process = subprocess.Popen(
            command(sys.executable, script, ranks=ranks),
            cwd=self.folder,
            env=environment | {"OMPI_MCA_orte_tmpdir_base": str(self.folder)},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # noqa: PLW1509
        )
        self.enterContext(process)
        self.addCleanup(process.terminate)
        return process

    def finish(self, process, succeeds=True):
        stdout, stderr = process.communicate(timeout=120)
        self.assertEqual(process.returncode == 0, succeeds, stdout + stderr)
        self.assertNotIn("PETSC ERROR", stdout + stderr)
        return stdout, stderr

    def test_the_readme_example_alone_and_on_two_ranks_and_its_picture(self):
        self.assertLessEqual(len(readme_example().splitlines()), 10)
        # Starting MPI must leave nothing in the environment of the programs that come later.
        before, after = "from subprocess import check_output as run\nenv = run('env')\n", "assert run('env') == env\n"
        alone, errors = self.finish(self.start(before + readme_example() + after))
        self.assertEqual(errors, "")
        self.assertIn(alone.strip(), self.finish(self.start(readme_example(), ranks=2))[0])
        check_readme_result(self.folder)
        if (BUILD / "bin/svi-plot").exists():
            call(BUILD / "bin/svi-plot", self.folder / "result.json", "-o", self.folder / "result.png")
            self.assertEqual((self.folder / "result.png").read_bytes()[:4], b"\x89PNG")

    def test_the_guide(self):
        blocks = re.findall(r"^```python\n(.*?)^```", (ROOT / "docs/python.md").read_text("utf-8"), re.S | re.M)
        if os.environ.get("PETSC_DIR"):  # Debian's petsc4py is for Debian's PETSc
            blocks = [block for block in blocks if "PETSc" not in block]
        self.finish(self.start("".join(f"{block}assert result.converged\n" for block in blocks)))

    def test_ctrl_c_stops_an_operator_that_never_returns(self):
        process = self.start(
            "import itertools, time, svi\n"
            "calls = itertools.count()\n"
            "def operator(x, draws):\n"
            "    if next(calls) == 3:\n"
            "        print('stuck', flush=True)\n"
            "        while True: time.sleep(0.01)\n"
            "    return x + draws.normal(1)\n"
            "svi.solve(operator, [1])\n"
        )
        self.assertEqual(process.stdout.readline(), "stuck\n")
        process.send_signal(signal.SIGINT)
        _, stderr = self.finish(process, succeeds=False)
        self.assertEqual((stderr.count("Traceback"), stderr.splitlines()[-1]), (1, "KeyboardInterrupt"))

    def test_a_rank_that_dies_before_a_solve_ends_the_job(self):
        process = self.start("import svi\n1 / svi.rank()\nsvi.solve(lambda x, draws: x, [1])\n", ranks=2)
        self.assertIn("ZeroDivisionError", self.finish(process, succeeds=False)[1])

    def test_the_package_has_the_version_of_the_library(self):
        project = tomllib.loads((ROOT / "src/python/pyproject.toml").read_text("utf-8"))["project"]
        self.assertEqual(project["version"], svi.__version__)


if __name__ == "__main__":
    unittest.main()
