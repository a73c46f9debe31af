"""pip installs the package in a new virtual environment, and a job whose ranks are stuck ends by itself."""

import os
import shutil
import subprocess
import sys
import unittest

from programs import ROOT, ProgramTest, call, command
from python_cases import check_readme_result, readme_example


class Installing(ProgramTest):
    def setUp(self):
        super().setUp()
        self.source, self.python = self.folder / "source", self.folder / "venv/bin/python"
        shutil.copytree(ROOT, self.source, ignore=shutil.ignore_patterns("build*", ".git"))
        self.call(sys.executable, "-m", "venv", self.folder / "venv")

    def call(self, *line):
        return call("env", "-C", self.folder, "-u", "PYTHONPATH", *line, OMPI_MCA_orte_tmpdir_base=str(self.folder))

    def pip(self, *arguments):
        return self.call(self.python, "-m", "pip", *arguments)

    def check_example(self):
        shutil.rmtree(self.source)
        self.assertCountEqual(
            [line.split()[0].split("==")[0] for line in self.pip("freeze").splitlines()], ["numpy", "svi"]
        )
        self.assertTrue(any(self.folder.glob("venv/lib/*/site-packages/svi/py.typed")))
        for ranks in (1, 2):
            self.call(*command(self.python, self.write("example.py", readme_example()), ranks=ranks))
            check_readme_result(self.folder)

    def test_from_a_git_url(self):
        git = ["git", "-C", self.source, "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
        call(*git, "init", "--initial-branch=main")
        call(*git, "add", ".")
        call(*git, "commit", "--message=Import")
        self.pip("install", f"git+{self.source.as_uri()}#subdirectory=src/python")
        self.check_example()

    def test_from_a_wheel_that_was_built_from_the_source_distribution(self):
        self.call(sys.executable, "-m", "venv", "builder")
        self.call("builder/bin/python", "-m", "pip", "install", "build")
        self.call("builder/bin/python", "-m", "build", "--outdir", "dist", self.source / "src/python")
        self.pip("install", *self.folder.glob("dist/svi-*-abi3-*.whl"))
        self.check_example()


@unittest.skipIf(os.environ.get("PETSC_DIR"), "Debian's petsc4py is for Debian's PETSc")
class Stuck(ProgramTest):
    def test_an_exception_before_a_collective_ends_the_job(self):
        script = self.write(
            "program.py",
            "import svi\n"
            "from svi.petsc import PETSc, Solver\n"
            "solver = Solver('-svi_group_size 2')\n"
            "solver.set_operator(lambda x, value, draws: value.set(1 / svi.rank() * x.norm()))\n"
            "solver.solve(PETSc.Vec().createMPI(4))\n",
        )
        line = command(sys.executable, script, ranks=2)
        done = subprocess.run(line, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=200, check=False)
        self.assertNotEqual(done.returncode, 0)
        self.assertIn("ZeroDivisionError", done.stderr)


if __name__ == "__main__":
    unittest.main()
