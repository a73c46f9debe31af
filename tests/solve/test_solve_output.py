"""Where svi-solve's report and progress line go."""

import contextlib
import json
import os
import pty
import resource
import signal
import subprocess
import unittest

from programs import ProgramTest, command, run

QUICK = ["-problem", "fractional", "-n", 5, "-paper"]
LONG = ["-planted", "-n", 10, "-paper", "-svi_atol", 0, "-svi_max_it", 1000000, "-svi_max_time", 1.5]


class Output(ProgramTest):
    program = "svi-solve"

    def test_standard_output_holds_the_report_alone(self):
        result = run(self.program, *QUICK, "-json", "/dev/stdout")
        self.assertTrue(json.loads(result.stdout)["converged"])
        self.assertIn("iterations", result.stderr)

    def test_links_and_permissions_survive(self):
        link, target = self.folder / "link.json", self.folder / "target.json"
        link.symlink_to(target.name)
        self.solve(*QUICK, "-json", link)
        target.chmod(0o640)
        self.solve(*QUICK, "-svi_type", "seg", "-json", link)
        self.assertTrue(link.is_symlink())
        self.assertEqual(json.loads(target.read_text())["method"], "seg")
        self.assertEqual(target.stat().st_mode & 0o777, 0o640)
        self.assertEqual(sorted(self.folder.iterdir()), [link, target])

    def test_named_pipe(self):
        pipe = self.folder / "pipe"
        os.mkfifo(pipe)
        with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
            self.solve(*QUICK, "-svi_max_it", 2, "-json", pipe, status=2)
            self.assertEqual(json.load(reader)["iterations"], 2)

    def test_failed_write_keeps_the_old_report(self):
        def limit_file_size():
            signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
            resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

        path = self.write("out.json", "old")
        arguments = command(self.program, *QUICK, "-json", path)
        done = subprocess.run(arguments, capture_output=True, text=True, preexec_fn=limit_file_size, check=False)
        self.assertEqual(done.returncode, 1)
        self.assertIn("File too large", done.stderr)
        self.assertEqual(path.read_text(), "old")
        self.assertEqual(list(self.folder.iterdir()), [path])

    def terminal_output(self, arguments, ranks):
        ours, theirs = pty.openpty()
        line = command(self.program, *arguments, ranks=ranks)
        output = b""
        with subprocess.Popen(line, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=theirs):
            os.close(theirs)
            with contextlib.suppress(OSError):  # how a terminal says that its other end is closed
                while piece := os.read(ours, 4096):
                    output += piece
        os.close(ours)
        return output.decode()

    def test_progress_line_is_drawn_and_erased_on_a_terminal(self):
        for ranks in (1, 2):
            self.assertRegex(self.terminal_output(LONG, ranks), r"\riteration \d+, residual .*\r\x1b\[K")

    def test_no_progress_line_elsewhere(self):
        result = run(self.program, *LONG)
        self.assertEqual((result.status, result.stderr, result.report["reason"]), (2, "", "DIVERGED_MAX_TIME"))


if __name__ == "__main__":
    unittest.main()
