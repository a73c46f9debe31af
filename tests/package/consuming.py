"""What the tests of the package share: a user's project outside the checkout."""

import shutil
from pathlib import Path

from programs import ProgramTest, call, run

CONSUMER = Path(__file__).parent / "consumer"


class ConsumerTest(ProgramTest):
    def copy_consumer(self) -> Path:
        return Path(shutil.copytree(CONSUMER, self.folder / "consumer"))

    def build_consumer(self, *options: str) -> Path:
        """Builds the project with these CMake options, and returns its build folder."""
        build = self.folder / "build"
        call("cmake", "-S", self.copy_consumer(), "-B", build, *options)
        call("cmake", "--build", build, "--parallel", 2)
        return build

    def assert_solves(self, consumer: Path) -> None:
        result = run(str(consumer), "-svi_atol", 1e-8, "-options_left", 0)
        self.assertEqual(result.status, 0, result.stdout + result.stderr)
        self.assertAlmostEqual(float(result.stdout), 1.5, delta=1e-8)
