"""The reader through svi-portfolio: several files, pipes, limits and -table_csv."""

import os
import threading
import unittest

import numpy as np
from programs import ProgramTest, run

WIDE = "date,A,B\n2020-01-13,10,5\n2020-01-14,11,4.5\n2020-01-15,12.5,6\n2020-01-16,12,7\n"


class PriceFiles(ProgramTest):
    program = "svi-portfolio"

    def understood(self, source, ranks=1):
        copy = self.folder / "copy.out"
        result = run(self.program, "-prices", source, "-max_weight", 1, "-table_csv", copy, ranks=ranks)
        self.assertEqual(result.status, 0, result.stderr)
        return copy.read_text("utf-8-sig"), result

    def test_files_are_joined_on_dates(self):
        a = self.write("a.csv", "Date,Close,Adj Close\n2020-01-13,1,10\n2020-01-14,1,11\n2020-01-15,1,12.5\n")
        b = self.write("b.csv", "Datum;Hoch;Schluss\n15.01.2020;9;6,5\n13.01.2020;9;5\n")
        self.write("notes.md", "Not a table")
        for source, ranks in [(self.folder, 2), (f"{a},{b}", 1), (self.folder / "*.csv", 1)]:
            with self.subTest(source):
                table, result = self.understood(source, ranks)
                self.assertEqual(table, "date,a,b\n2020-01-13,10,5\n2020-01-14,11,5\n2020-01-15,12.5,6.5\n")
                for fact in ["2 files", '"Adj Close" or "Schluss"', "2020-01-13 to 2020-01-15", "filled 1 missing"]:
                    self.assertEqual(result.stdout.count(fact), 1, result.stdout)
        self.assert_refused(["-prices", a, b], "pattern in quotes")
        self.write("c.csv", "Date,Close\n2020-01-13,1\n2020-01-14,-1\n")
        self.assert_refused(["-prices", self.folder], "c.csv: line 3")

    def test_the_copy_is_safe_and_reads_back(self):
        source = self.write("in.csv", WIDE.replace("A,B", '000001,"=f(""é"")"').replace("12.5", "0.1"))
        table, first = self.understood(source)
        self.assertTrue(table.startswith('date,"=""000001""","\'=f(""é"")"\n'), table)
        self.assertIn("0.10000000000000001", table)
        again, second = self.understood(self.write("again.csv", table))
        self.assertEqual((again, second.report["weights"]), (table, first.report["weights"]))
        self.assert_refused(["-prices", source, "-table_csv", source], "overwrite")

    def test_a_pipe_is_read(self):
        pipe = self.folder / "pipe"
        os.mkfifo(pipe)
        threading.Thread(target=pipe.write_text, args=[WIDE], daemon=True).start()
        self.assertEqual(self.understood(pipe)[0], WIDE)

    def test_limits(self):
        self.assert_refused(["-prices", "/dev/zero"], "not plain text")
        self.assert_refused(["-prices", self.write("line.csv", "1," * 9_000_000)], "16 MiB")
        self.assert_refused(
            ["-prices", self.write("wide.csv", "A," * 100_001 + "\n" + "1," * 100_001)], "100000 assets"
        )
        large = self.write("large.csv", WIDE)
        os.truncate(large, 2**30 + 1)
        self.assert_refused(["-prices", large], "1024 MiB")

    def test_a_binary_table_takes_no_text_options(self):
        np.save(self.folder / "returns.npy", np.eye(8))
        self.assert_refused(["-returns", self.folder / "returns.npy", "-from", 2020], "-from does not apply")


if __name__ == "__main__":
    unittest.main()
