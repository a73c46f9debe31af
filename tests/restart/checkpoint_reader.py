"""Reads a checkpoint by docs/checkpoint-format.md alone, with none of the library's code."""

import struct
import zlib
from pathlib import Path
from types import SimpleNamespace
from typing import Any

PROGRESS = ["iterations", "anderson_steps", "evaluations", "batch_size", "residual", "step", "seconds"]
PROGRESS += ["residual_bound", "confidence", "samples_needed"]
PHASES = ["draw", "model", "solve", "correct", "average"]


class Words:
    def __init__(self, data: bytes) -> None:
        self.data, self.offset, self.n = data, 0, 0

    def take(self, layout: str) -> list[Any]:
        values = struct.unpack_from("<" + layout, self.data, self.offset)
        self.offset += struct.calcsize("<" + layout)
        return list(values)

    def integer(self) -> int:
        return int(self.take("q")[0])

    def vectors(self, count: int) -> list[list[float]]:
        return [self.take(f"{self.n}d") for _ in range(count)]

    def progress(self) -> dict[str, float]:
        return dict(zip(PROGRESS, self.take("4q6d"), strict=True))


def skip_anderson(words: Words) -> None:
    k = max(words.integer() - 1, 0)
    words.vectors(2 + 2 * k)
    words.take(f"{k + k * (k + 1) // 2}d")


def read_vraseg_version1(words: Words, pool: bool, found: SimpleNamespace) -> None:
    found.phase = PHASES[words.integer()]
    words.take("14q")  # the rest of the stage
    words.take("11q")  # inner solver
    words.vectors(3)
    skip_anderson(words)
    if pool:
        found.samples = words.take("q8d")[1]
        words.vectors(34)


def read_vraseg(words: Words, pool: bool, found: SimpleNamespace) -> None:
    found.phase = PHASES[words.integer()]
    words.take("19q")  # the rest of the stage
    words.take("3q")  # model
    words.vectors(1)
    words.take("26q")  # inner solver and plateau
    words.vectors(3)
    found.scaled = bool(words.integer())
    words.vectors(1)
    words.take("7q")  # accelerated sequence
    words.vectors(1)
    skip_anderson(words)
    found.newton = words.take("d17q")[0] > 0
    words.vectors(3 * found.newton)
    if pool:
        found.samples = words.take("q10d")[1]
        words.vectors(34)
        found.pending = sum(words.take("3q")[2] != 0 for _ in range(words.integer()))
    if found.phase == "average":
        words.take("d2q")
        words.vectors(4)


def read_unfinished(words: Words) -> SimpleNamespace | None:
    _, number, size, _ = words.take("4q")
    if not size:
        return None
    parts = words.integer()
    done = sum(word.bit_count() for word in words.take(f"{(parts + 63) // 64}Q"))
    accumulator = words.take(f"{words.integer()}d")
    assert len(accumulator) % 16 == 0
    return SimpleNamespace(number=number, size=size, parts=parts, done=done)


def read(path: Path, pool: bool = True) -> SimpleNamespace:
    """Walks the whole file, which must end with its checksum."""
    data = path.read_bytes()
    words, found = Words(data), SimpleNamespace()
    magic, found.version = words.take("8sq")
    assert magic == b"SVICHKPT"
    assert found.version in (1, 2)
    found.settings = words.take("1024s")[0].rstrip(b"\0").decode().split()
    words.n, found.rows = words.take("2q")
    found.start = words.vectors(6)[0]
    found.progress, found.reason = words.progress(), words.integer()
    words.take("3q")  # certificate
    words.take("dq4d")  # answer
    found.x, found.answer, found.best_answer = words.vectors(3)
    found.history = [words.progress() for _ in range(words.integer())]
    if found.version > 1:
        words.take("d8q")  # ending
    found.phase, found.samples, found.scaled, found.pending = None, 0, False, 0
    if found.settings[1] == "vraseg":
        (read_vraseg if found.version > 1 else read_vraseg_version1)(words, pool, found)
    entries = words.integer()
    words.take(f"{2 * entries}q")
    words.vectors(entries)
    words.take("3q")  # statistics
    words.take(f"{words.integer()}d")
    found.unfinished = read_unfinished(words)
    assert words.integer() == zlib.crc32(data[:-8])
    assert words.offset == len(data)
    return found
