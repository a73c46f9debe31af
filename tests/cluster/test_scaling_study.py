"""jobs/scaling.sh and its table. No time is judged."""

import json
import os
import subprocess
import sys
import unittest

from job_case import JobTest
from programs import ROOT, call


class ScalingStudy(JobTest):
    def study(self, *ranks, **variables):
        environment = {name: value for name, value in os.environ.items() if name != "SLURM_JOB_ID"}
        environment |= {"SVI_BATCH": "100", "OMPI_MCA_orte_tmpdir_base": str(self.folder)} | variables
        command = [ROOT / "jobs/scaling.sh", *ranks]
        return subprocess.run(command, env=environment, capture_output=True, text=True, check=False)

    def test_only_weak_scaling_grows_the_batch(self):
        done = self.study("1", "2")
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertEqual(done.stdout.count("efficiency"), 2)
        for name, ranks, batch in ("strong-1", 1, 100), ("strong-2", 2, 100), ("weak-1", 1, 100), ("weak-2", 2, 200):
            report = self.report(f"svi-scaling/{name}")
            self.assertEqual((report["ranks"], report["history"][-1]["batch_size"]), (ranks, batch))

    def test_a_failed_run_ends_the_study_with_its_message(self):
        done = self.study("1", SVI_PROBLEM="-problem unheard_of")
        self.assertEqual((done.returncode, done.stdout), (1, ""))
        self.assertIn("unheard_of", done.stderr)

    def test_efficiencies_worked_by_hand(self):
        paths = [
            self.write(f"{ranks}.json", json.dumps({"ranks": ranks, "evaluations": evaluations, "seconds": seconds}))
            for ranks, evaluations, seconds in ((2, 1000, 8), (4, 1000, 5), (8, 4000, 16))
        ]
        rows = call(sys.executable, ROOT / "jobs/scaling_table.py", *paths).splitlines()[1:]
        self.assertEqual([row.split()[-1] for row in rows], ["100.0%", "80.0%", "50.0%"])


if __name__ == "__main__":
    unittest.main()
