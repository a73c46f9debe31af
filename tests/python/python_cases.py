"""Problems whose answers are known, for the tests of the Python package."""

import json
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import svi
from programs import ROOT


def readme_example() -> str:
    (example,) = re.findall(r"^```python\n(.*?)^```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL | re.MULTILINE)
    return str(example)


def check_readme_result(folder: Path) -> None:
    """In the example's market, the mean operator is (1, 4, 8) - 10 + sum(x) + x."""
    report = json.loads((folder / "result.json").read_text("utf-8"))
    assert report["converged"]
    np.testing.assert_allclose(report["x"], [4, 1, 0], atol=0.03)


@dataclass
class Affine:
    """T = (1 + noise u) M x + q + noise z, with u centred and uniform, z normal, and M strongly monotone."""

    M: svi.Array
    q: svi.Array
    noise: float = 0.5

    @classmethod
    def random(cls, n: int, seed: int) -> "Affine":
        rng = np.random.default_rng(seed)
        A, B = rng.standard_normal((2, n, n)) / np.sqrt(n)
        return cls(np.eye(n) + A @ A.T + B - B.T, rng.standard_normal(n))

    def mean(self, x: svi.Array) -> svi.Array:
        return self.M @ x + self.q

    def __call__(self, x: svi.Array, draws: svi.Draws) -> svi.Array:
        # The product of matrices rounds by their shapes, which must therefore not depend on the number of ranks.
        scaled = (1 + self.noise * (draws.uniform(1) - 0.5)) * x
        value: svi.Array = scaled @ self.M.T + self.q + self.noise * draws.normal(len(x))
        return value

    def residual(self, x: svi.Array, lower: float = -np.inf, upper: float = np.inf) -> float:
        return float(np.linalg.norm(np.clip(x - self.mean(x), lower, upper) - x))
