"""Building from source: the tarball, FetchContent, and the choice of PETSc."""

import json
import unittest

from consuming import ConsumerTest
from programs import BUILD, ROOT, call


class Source(ConsumerTest):
    def test_a_repository_made_from_the_tarball_serves_fetch_content(self):
        call("cpack", "--config", BUILD / "CPackSourceConfig.cmake", "-B", self.folder)
        (tarball,) = self.folder.glob("svi-*.tar.gz")
        call("tar", "-xf", tarball, "-C", self.folder)
        source = self.folder / tarball.name.removesuffix(".tar.gz")
        self.assertEqual([*source.glob("build*"), *source.glob(".git"), *source.rglob("CMakeCache.txt")], [])
        git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
        call(*git, "init", "--initial-branch=main")
        call(*git, "add", ".")
        call(*git, "commit", "--message=Import")

        build = self.build_consumer(f"-DSVI_URL={source.as_uri()}")
        self.assert_solves(build / "consumer")
        cache = (build / "CMakeCache.txt").read_text()
        self.assertNotRegex(cache, "JANSSON|CSV_LIBRARY|CMOCKA")
        self.assertNotIn("CMAKE_BUILD_TYPE:STRING=Release", cache)
        commands = json.loads((build / "compile_commands.json").read_text())
        (own,) = (entry["command"] for entry in commands if entry["file"].endswith("consumer/main.c"))
        self.assertNotRegex(own, "-Wall|-ffp-contract|-std=|-fvisibility|-mavx")

    def assert_petsc_refused(self, cause):
        options = ["-B", self.folder / "build", f"-DPETSC_DIR={self.folder}", "-DPETSC_ARCH=arch"]
        with self.assertRaisesRegex(AssertionError, cause.replace(" ", r"\s+")):
            call("cmake", "-S", ROOT, *options)

    def test_a_petsc_that_cannot_work_is_refused_with_the_reason(self):
        self.assert_petsc_refused("no built PETSc")
        for folder in ("arch/lib/pkgconfig", "arch/include"):
            (self.folder / folder).mkdir(parents=True)
        for version, settings, cause in (
            ("3.17.5", ["USE_REAL_DOUBLE"], "too old"),
            ("3.20.0", ["USE_REAL_DOUBLE", "USE_COMPLEX"], "complex scalars"),
            ("3.20.0", ["USE_REAL_SINGLE"], "not in double precision"),
            ("3.20.0", ["USE_REAL_DOUBLE", "HAVE_MPIUNI"], "without MPI"),
        ):
            self.write(
                "arch/lib/pkgconfig/PETSc.pc",
                f"includedir={self.folder}/arch/include\nName: PETSc\nDescription: a mock\nVersion: {version}\n",
            )
            self.write("arch/include/petscconf.h", "".join(f"#define PETSC_{name} 1\n" for name in settings))
            self.assert_petsc_refused(cause)


if __name__ == "__main__":
    unittest.main()
