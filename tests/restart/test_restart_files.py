"""The checkpoint as a file: its format, damage, and a full disk."""

import json
import resource
import shutil
import signal
import subprocess
import unittest
from pathlib import Path

import checkpoint_reader
import numpy as np
from programs import command, run
from restart_case import PLANTED, RestartTest

VERSION_1 = Path(__file__).parent / "version1"
AFFINE = ["-problem", "affine", "-matrix", VERSION_1 / "M.mtx", "-vector", VERSION_1 / "q.mtx"]
PROBLEM = [*PLANTED, "-svi_atol", 0.03]


class Format(RestartTest):
    def test_the_document_describes_the_file(self):
        for problem, pool in [(PROBLEM, True), ([*PLANTED, "-paper", "-n", 5], False), (AFFINE, False)]:
            with self.subTest(problem=problem):
                report = self.solve(*problem, "-svi_checkpoint", self.checkpoint)
                found = checkpoint_reader.read(self.checkpoint, pool)
                np.testing.assert_allclose(found.answer, report["x"], atol=0.1 * ("-paper" in problem))
                self.assertGreaterEqual(len(found.history), len(report["history"]) - 1)
                for key in ["evaluations", "residual", "batch_size", "step", "seconds"]:
                    saved = [record[key] for record in found.history]
                    self.assertEqual(saved, [record[key] for record in report["history"][: len(saved)]])


class TwoJobs(RestartTest):
    def test_the_second_is_refused_until_the_first_is_killed(self):
        endless = [*PLANTED, "-svi_atol", 1e-9]
        first = self.start(*endless, *self.saving, "-svi_checkpoint_every", 0)
        first.wait_until(self.checkpoint.exists)
        self.freeze_in_a_write(first)
        self.assert_checkpoint_refused(endless, "another running solve")
        self.assertTrue(self.part.exists())
        first.send(signal.SIGKILL)
        self.assertTrue(self.solve(*endless, *self.saving, "-svi_max_time", 0, status=2)["resumed"])
        self.assertEqual(list(self.folder.glob("state.*")), [])


class Trouble(RestartTest):
    def setUp(self):
        super().setUp()
        self.solve(*PROBLEM, *self.saving, "-svi_max_it", 1, status=2)
        self.good = self.checkpoint.read_bytes()

    def test_damage(self):
        flipped = bytearray(self.good)
        flipped[len(flipped) // 2] ^= 1
        for content, ranks in [(flipped, 2), (self.good[:-8], 1), (b"", 1), (b"my notes\n", 1)]:
            self.checkpoint.write_bytes(content)
            self.assert_checkpoint_refused(PROBLEM, "damaged", ranks=ranks)

    def test_another_run(self):
        self.assert_checkpoint_refused([*PROBLEM, "-n", 21], "20 unknowns")
        self.assert_checkpoint_refused([*PROBLEM, "-problem_seed", 1], "another")
        self.assert_checkpoint_refused([*PROBLEM, "-svi_seed", 1], "-svi_seed 0, not -svi_seed 1")

    def assert_write_fails(self, prefix, path, cause, **how):
        saving = ["-svi_checkpoint", path, "-svi_restart", "-svi_checkpoint_every", 0]
        line = command(self.program, *PROBLEM, *saving, "-json", "/dev/stdout")
        done = subprocess.run([*prefix, *line], capture_output=True, text=True, timeout=240, check=False, **how)
        self.assertEqual(done.returncode, 2, done.stderr)
        self.assertEqual(json.loads(done.stdout)["reason"], "DIVERGED_CHECKPOINT")
        self.assertEqual(done.stderr.count(f"svi-solve: cannot write the checkpoint {path}: {cause}\n"), 1, done.stderr)
        self.assertEqual(self.checkpoint.read_bytes(), self.good)
        self.assertFalse(self.part.exists())
        self.assert_resumes_to(run(self.program, *PROBLEM), *PROBLEM)

    def test_file_size_limit(self):
        def limit():
            resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))

        self.assert_write_fails([], self.checkpoint, "File too large", preexec_fn=limit)

    def test_full_disk(self):
        """On a file system with room for one checkpoint only, in a mount namespace that ends with the run."""
        disk = self.folder / "disk"
        disk.mkdir()
        private = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
        mount = f"mount -t tmpfs -o size={len(self.good) + 4096} tmpfs disk"
        if not shutil.which("unshare") or subprocess.run([*private, mount], cwd=self.folder, check=False).returncode:
            self.skipTest("mounting is not allowed")
        script = f'{mount} && mv state disk && "$@"; status=$?; mv disk/* .; exit $status'
        self.assert_write_fails([*private, script, "sh"], disk / "state", "No space left on device", cwd=self.folder)


if __name__ == "__main__":
    unittest.main()
