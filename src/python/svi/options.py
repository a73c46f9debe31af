"""The options of one solver."""

import re
import shlex
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise

from . import _native

NAME = re.compile(r"--?(?!(inf|infinity|nan)$)[a-z]", re.IGNORECASE)

# The parts of the linear solver read these during a solve, if they are needed.
READ_LATE = re.compile(r"-svi_(\w+_(ksp|pc|mat)|pc_\w+|mat)_")


def parse(text: str) -> dict[str, str]:
    if not isinstance(text, str):
        raise TypeError(f"options must be a string, such as '-svi_monitor', not {type(text).__name__}")
    options = {}
    for before, word in pairwise(["", *shlex.split(text)]):
        if NAME.match(word):
            if not word.lower().startswith("-svi_"):
                raise ValueError(f"unknown option {word}: SVI's start with -svi_, and PETSc's go in PETSC_OPTIONS")
            options[word.lower()] = ""
        elif NAME.match(before):
            options[before.lower()] = word
        else:
            raise ValueError(f"unexpected '{word}' in the options: each value follows its option")
    return options


class Options:
    """They are in PETSc's database only while they are applied, and there they hide the program's own. A solver that
    is made inside another's callback gets a prefix, so that it does not see the outer one's."""

    depth = 0

    def __init__(self, given: dict[str, str]) -> None:
        self.given = given
        self.unread = list(given)
        self.prefix = f"nested{Options.depth}_" if Options.depth else ""

    def in_database(self, name: str) -> str:
        return f"-{self.prefix}{name[1:]}"

    @contextmanager
    def applied(self) -> Iterator[None]:
        hidden = {name: _native.get_option(name) for name in map(self.in_database, self.given)}
        Options.depth += 1
        try:
            for name, value in self.given.items():
                _native.set_option(self.in_database(name), value)
            yield
        finally:
            Options.depth -= 1
            for name, earlier in hidden.items():
                _native.set_option(name, earlier)

    def note_reads(self) -> None:
        self.unread = [name for name in self.unread if not _native.option_was_read(self.in_database(name))]

    def configure(self, svi: int) -> None:
        """Call this and the methods below while the options are applied."""
        _native.set_from_options(svi, self.prefix)
        self.note_reads()
        for name in self.unread:
            if not READ_LATE.match(name):
                raise ValueError(f"unknown option {name}")

    def has(self, name: str) -> bool:
        return _native.get_option(self.in_database(name)) is not None

    def warn_of_unread(self) -> None:
        """An exception would throw away the solve's answer."""
        self.note_reads()
        if self.unread:
            warnings.warn(f"no linear solver read {', '.join(self.unread)}", stacklevel=2)
