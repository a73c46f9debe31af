"""The reference names every public call, option and reason, and the docs' links lead somewhere."""

import re
import unittest

from programs import ROOT


def found_in(pattern, paths):
    return {match for path in paths for match in re.findall(pattern, path.read_text("utf-8"))}


class Docs(unittest.TestCase):
    def assert_documented(self, names, least):
        words = found_in(r"-?\w+", [ROOT / "docs/reference.md", *ROOT.glob("docs/snes-and-tao.md")])
        self.assertGreater(len(names), least)
        self.assertEqual(names - words, set())

    def test_calls(self):
        self.assert_documented(found_in(r"SVI_EXTERN PetscErrorCode\s+(\w+)", ROOT.glob("include/svi/*.h")), 50)

    def test_options(self):
        self.assert_documented(found_in(r'"(-svi_\w+)"', ROOT.glob("src/**/*.c")), 25)

    def test_reasons(self):
        self.assert_documented(found_in(r"SVI_((?:CON|DI)VERGED_\w+)", ROOT.glob("include/svi/*.h")), 10)

    def test_links(self):
        for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
            for target in found_in(r"\]\((?!https?:)([^)#]+)", [page]):
                with self.subTest(page=page.name, target=target):
                    self.assertTrue((page.parent / target).exists())


if __name__ == "__main__":
    unittest.main()
