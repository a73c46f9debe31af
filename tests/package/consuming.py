"""What the tests of the package share: a user's project outside the checkout."""

import os
import shutil
import subprocess
from pathlib import Path

from programs import ProgramTest, run

CONSUMER = Path(__file__).parent / "consumer"


def call(*command: object, **environment: str) -> str:
    """The output of a command that must succeed."""
    words = [str(word) for word in command]
    done = subprocess.run(words, capture_output=True, text=True, env=os.environ | environment, check=False)
    if done.returncode:
        raise AssertionError(f"{' '.join(words)}\n{done.stdout}{done.stderr}")
    return done.stdout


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
