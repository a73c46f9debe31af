"""The code keeps to the layers of docs/architecture.md: includes and calls run one way."""

import graphlib
import json
import re
import unittest
from collections import Counter, defaultdict
from pathlib import Path

from programs import BUILD, ROOT, call

SOURCE = ROOT / "src"
LAYERS = re.findall(r"^\| `src/(\w+)/` \|", (ROOT / "docs/architecture.md").read_text("utf-8"), re.MULTILINE)
FILES = sorted(SOURCE.glob("*/*.[ch]"))


def includes(path):
    """The project's private headers that a file includes itself."""
    names = re.findall(r'^#include "(.+)"', path.read_text("utf-8"), re.MULTILINE)
    places = [path.parent, SOURCE, SOURCE / "simd"]
    return [next((place / name).resolve() for place in places if (place / name).exists()) for name in names]


def reached_from(path):
    return {header for direct in includes(path) for header in [direct, *reached_from(direct)]}


def calls():
    """For each source file of the library and the programs, the files whose symbols its object uses."""
    sources = {}
    for entry in json.loads((BUILD / "compile_commands.json").read_text("utf-8")):
        source = Path(entry["file"])
        product = Path(entry["directory"], re.search(r" -o (\S+)", entry["command"])[1])
        if product.exists() and (source.is_relative_to(SOURCE) or source.is_relative_to(ROOT / "drivers")):
            sources[str(product)] = source
    defined, used = defaultdict(set), defaultdict(set)
    symbols = call("nm", "--extern-only", "--portability", "--print-file-name", *sources)
    for product, name, kind in re.findall(r"^(.+): (\S+) (\w)", symbols, re.MULTILINE):
        if kind == "U":
            used[sources[product]].add(name)
        elif not name.startswith("__"):  # the sanitizers' own
            defined[name].add(sources[product])
    return {source: {other for name in names for other in defined[name]} - {source} for source, names in used.items()}


class Layers(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.calls = calls()

    def assert_downwards(self, source, target):
        if target.parent != SOURCE:
            self.assertLessEqual(
                LAYERS.index(source.parent.name), LAYERS.index(target.parent.name), f"{source} uses {target}"
            )

    def test_the_table_lists_every_folder(self):
        self.assertCountEqual(LAYERS, [path.name for path in SOURCE.iterdir() if path.is_dir()])

    def test_includes_run_downwards(self):
        for path in FILES:
            for header in includes(path):
                self.assert_downwards(path, header)

    def test_calls_run_downwards(self):
        self.assertIn(SOURCE / "problem/estimate.c", self.calls[SOURCE / "methods/aseg.c"])
        for path in FILES:
            for target in self.calls.get(path, ()):
                if target.is_relative_to(SOURCE):
                    self.assert_downwards(path, target)

    def test_no_files_call_each_other_in_a_circle(self):
        graphlib.TopologicalSorter(self.calls).prepare()

    def test_no_folder_holds_over_a_quarter_of_the_library(self):
        lines = Counter()
        for path in FILES:
            lines[path.parent.name] += len(path.read_text("utf-8").splitlines())
        self.assertLessEqual(max(lines.values()), lines.total() / 4, lines)

    def test_the_numerical_layers_see_the_problem_only_through_its_handle(self):
        numerical = [SOURCE / name for name in ("methods", "inner", "certificate")]
        allowed = {
            "compatibility.h",
            "problem/linearised.h",
            "problem/problem.h",
            "problem/schedule.h",
            "problem/visitor.h",
            "sampling/batch.h",
        }
        for path in (path for path in FILES if path.parent in numerical):
            others = {header for header in reached_from(path) if header.parent not in [*numerical, SOURCE / "simd"]}
            self.assertLessEqual({str(header.relative_to(SOURCE)) for header in others}, allowed, path)
            self.assertNotRegex(path.read_text("utf-8"), r"MPI_|svi->|\bSVI svi\b", path)

    def test_the_adapters_and_python_use_the_public_interface_alone(self):
        for path in [*SOURCE.glob("adapters/*.[ch]"), *SOURCE.glob("python/*.[ch]")]:
            self.assertLessEqual({header.parent for header in includes(path)}, {path.parent, SOURCE}, path)


if __name__ == "__main__":
    unittest.main()
