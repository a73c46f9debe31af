"""The control example, whose samples are parallel PDE solves, on uneven ranks and after a kill."""

import signal
import unittest

from programs import BUILD, run
from restart_case import RestartTest

# A direct preconditioner sends the fewest messages, which matters on more ranks than cores.
SMALL = ["-da_grid_x", 7, "-da_grid_y", 6, "-pc_type", "redundant", "-ksp_rtol", 1e-2, "-svi_group_size", 2]
SMALL += ["-svi_atol", 0.3, "-svi_min_samples", 32, "-options_left", 0]


class Control(RestartTest):
    program = str(BUILD / "examples" / "control")

    def outcome(self, *arguments, groups):
        """The counts and the answer's bytes, and whether the solve was resumed."""
        path = self.folder / "answer"
        result = run(self.program, *SMALL, *arguments, "-solution_view", f"binary:{path}", ranks=2 * groups)
        self.assertEqual(result.status, 0, result.stdout + result.stderr)
        lines = [line for line in result.stdout.splitlines() if line.startswith(("CONVERGED", "residual"))]
        self.assertEqual(len(lines), 2)
        return (lines, path.read_bytes()), "resumed" in result.stdout

    def test_the_same_bits_on_one_two_and_three_groups_and_after_a_kill(self):
        whole, _ = self.outcome("-delay", 0.0001, groups=1)
        for groups in (2, 3):
            self.assertEqual(self.outcome("-delay", 0.0002, groups=groups), (whole, False))

        job = self.start(*SMALL, *self.saving, "-svi_checkpoint_every", 0.3, "-delay", 0.02, ranks=4)
        self.assertTrue(job.wait_until(self.checkpoint.exists))
        job.send(signal.SIGKILL, 3)
        self.assertNotEqual(job.finish()[0], 0)
        self.assertEqual(self.outcome(*self.saving, groups=3), (whole, True))


if __name__ == "__main__":
    unittest.main()
