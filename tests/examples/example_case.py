"""Runs the examples, which are plain PETSc programs."""

from pathlib import Path

from programs import BUILD, ProgramTest, run


class ExampleTest(ProgramTest):
    def output(self, program: str | Path, *arguments: object, ranks: int = 1, status: int = 0) -> str:
        """What a program in build/examples prints. It must end with this status and leak nothing."""
        result = run(str(BUILD / "examples" / program), *arguments, "-malloc_dump", "-options_left", 0, ranks=ranks)
        self.assertEqual(result.status, status, result.stdout + result.stderr)
        self.assertNotRegex(result.stdout + result.stderr, r"\[ *\d+\] *\d+ bytes")
        return result.stdout
