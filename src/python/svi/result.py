"""What a solve gives back."""

import json
import math
import os
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from . import _native

Vector = TypeVar("Vector")


class Progress(NamedTuple):
    """Where a solve stood at one iterate."""

    iteration: int
    evaluations: int
    seconds: float
    residual: float  # the method's own estimate
    batch_size: int  # the samples behind it
    step: float


@dataclass(frozen=True, eq=False)
class Result(Generic[Vector]):
    """The members mean what the keys of the same names do in the report of svi-solve."""

    x: Vector
    x_error: Vector | None  # a standard error for each coordinate, or infinity where the advice says why not
    converged: bool
    reason: str  # such as "CONVERGED_CERTIFIED"
    advice: str  # what the reason means, and what to try
    residual_bound: float  # on the true residual, or infinity
    confidence: float  # in that bound: 1 where it is exact
    tolerance: float
    residual: float
    iterations: int
    newton_steps: int
    evaluations: int
    seconds: float
    samples_needed: float
    multipliers: Vector | None  # one for each constraint: positive at an upper limit, and negative at a lower one
    constraint_violation: float | None  # the largest
    method: str = field(repr=False)
    options: str = field(repr=False)
    ranks: int = field(repr=False)
    resumed: bool = field(repr=False)
    history: list[Progress] = field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a JSON report that svi-plot can draw. Vectors of petsc4py's are left out. One rank is enough, but the
        file is replaced in one step, so all may do it."""
        members = {member.name: getattr(self, member.name) for member in fields(self)}
        report = {
            key: plain(value) for key, value in members.items() if not (value is None or hasattr(value, "handle"))
        }
        text = json.dumps(report | {"version": _native.VERSION}, indent=1) + "\n"
        if os.path.exists(path) and not os.path.isfile(path):
            Path(path).write_text(text, "utf-8")
            return
        target = Path(path).resolve()
        draft = target.with_name(f".{uuid.uuid4().hex}.part")
        try:
            draft.write_text(text, "utf-8")
            draft.replace(target)
        except OSError as error:
            draft.unlink(missing_ok=True)
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None


def plain(value: object) -> object:
    """JSON has no infinity or NaN, so they become null."""
    if isinstance(value, Progress):
        return {key: plain(member) for key, member in value._asdict().items()}
    if isinstance(value, list | np.ndarray):
        return list(map(plain, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def collect(
    svi: int, comm: int, x: Vector, fetch: Callable[[Callable[[int, int], None], bool], Vector | None]
) -> Result[Vector]:
    """fetch(getter, by_rows) calls the getter on a vector like x, or like the constraints' rows if there are any."""
    multipliers = fetch(_native.get_multipliers, True)
    members, records, checkpoint_failure = _native.outcome(svi)
    if checkpoint_failure:
        members["advice"] += f" The checkpoint could not be written: {checkpoint_failure}."
    has_errors, why_unknown = _native.x_error_status(svi)
    if why_unknown:
        members["advice"] += f" {why_unknown}"
    return Result(
        x=x,
        x_error=fetch(_native.get_x_error, False) if has_errors else None,
        multipliers=multipliers,
        constraint_violation=None if multipliers is None else _native.violation(svi),
        options=_native.settings(svi).strip(),
        ranks=_native.rank_and_size(comm)[1],
        history=[Progress(*_native.history_record(svi, index)) for index in range(records)],
        **members,
    )
