"""The arithmetic of the paper's tables, the keeping of results, and a tiny run."""

import os
import subprocess
import sys
import unittest

from programs import BUILD, ROOT, ProgramTest

sys.path.insert(0, str(ROOT / "drivers/reproduce"))

from paper_tables import summarise
from published import Cell
from solves import RunError, Solve, Store, digest


class Arithmetic(unittest.TestCase):
    def test_a_cell(self):
        keys = ("converged", "iterations", "anderson_steps", "seconds", "true_residual")
        runs = [(True, 10, 4, 0.5, 0.002), (True, 21, 7, 1.0, 0.018), (False, 200, 100, 6.0, 0.07)]
        reports = [dict(zip(keys, values, strict=True), method="aseg") for values in runs]
        self.assertEqual(
            summarise(reports, Cell(36.7, 0.0407, 27.7)),
            ["77.0", "36.7", "37.0", "27.7", "2.5000", "0.0407", "3.0e-02", "1 of 2", "1"],
        )


class Reproduce(ProgramTest):
    program = "svi-solve"

    def reproduce(self, options):
        script = [sys.executable, ROOT / "drivers/reproduce/reproduce.py", "--build", BUILD, "--output", self.folder]
        environment = os.environ | {"SVI_TEST_DATA": ""}
        done = subprocess.run([*script, *options.split()], capture_output=True, text=True, env=environment, check=False)
        self.assertEqual(done.returncode, 0, done.stderr)
        return done

    def test_a_table_agrees_with_the_program_and_is_reused(self):
        options = "--sections example1 portfolio --sizes 10 --seeds 2 --cores 2"
        first, second = self.reproduce(options), self.reproduce(options)
        self.assertIn("SVI_TEST_DATA is not set", first.stderr)
        self.assertIn("6 solves to run, 0 reused", first.stderr)
        self.assertIn("0 solves to run, 6 reused", second.stderr)
        self.assertEqual(first.stdout, second.stdout)
        runs = [self.solve("-paper", "-n", 10, "-problem_seed", seed, "-svi_seed", seed) for seed in (0, 1)]
        self.assertIn(f"| 10 | `aseg` | {sum(run['iterations'] for run in runs) / 2:.1f} | 36.7 |", first.stdout)

    def test_a_figure_says_when_it_was_cut_off(self):
        done = self.reproduce("--sections figures --sizes 10 --figure-seconds 1e-9 --cores 2")
        self.assertIn("; seg, cut off at 1e-09 s", done.stdout)
        self.assertEqual((self.folder / "example2-n10.png").read_bytes()[:4], b"\x89PNG")

    def test_other_binaries_data_or_options_are_not_reused(self):
        for name in ("bin", "lib"):
            (self.folder / name).mkdir()
        files = [self.write(name, "old") for name in ("bin/svi-solve", "lib/libsvi.so", "prices.csv")]
        store, solve = Store(self.folder, self.folder), Solve("svi-solve", ("-prices", files[2]))
        paths = {store.path(solve), store.path(Solve("svi-solve", ("-returns", files[2])))}
        for file in files:
            file.write_text("new")
            digest.cache_clear()
            paths.add(store.path(solve))
        self.assertEqual(len(paths), 5)

    def test_a_failed_solve_is_named_and_not_kept(self):
        with self.assertRaisesRegex(RunError, "-problem nonesuch.* status 1"):
            Store(BUILD, self.folder).run(Solve("svi-solve", ("-problem", "nonesuch")))
        self.assertEqual(list(self.folder.iterdir()), [])


if __name__ == "__main__":
    unittest.main()
