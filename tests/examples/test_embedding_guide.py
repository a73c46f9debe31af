"""Each C block of the guides is a run of lines from the example that its guide last linked to."""

import re
import textwrap
import unittest

from programs import ROOT


class Guide(unittest.TestCase):
    def test_quoted_blocks_match_their_sources(self):
        guide = "".join((ROOT / "docs" / page).read_text("utf-8") for page in ("embedding.md", "costly-samples.md"))
        blocks = list(re.finditer(r"^```c\n(.*?)\n```$", guide, re.DOTALL | re.MULTILINE))
        self.assertTrue(blocks)
        for block in blocks:
            source = re.findall(r"\]\(\.\./(drivers/examples/\w+\.c)\)", guide[: block.start()])[-1]
            lines, length = (ROOT / source).read_text("utf-8").splitlines(), block[1].count("\n") + 1
            runs = [textwrap.dedent("\n".join(lines[i : i + length])) for i in range(len(lines))]
            self.assertTrue(block[1] in runs, f"{source} does not have:\n{block[1]}")


if __name__ == "__main__":
    unittest.main()
