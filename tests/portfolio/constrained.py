"""Constrained portfolios, their file for -constraints, and their optimum by a method that SVI does not use."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def longest_step(values: Array, change: Array) -> float:
    return 1 / max(1.0, float(np.max(-change / values)))


def interior_point(hessian: Array, linear: Array, rows: Array, limits: Array, equal: Array, totals: Array) -> Array:
    """Mehrotra's method for the least x'Hx / 2 + linear'x with rows x <= limits and equal x = totals."""
    n = linear.size
    x, y, slack, dual = np.zeros(n), np.zeros(totals.size), np.ones(limits.size), np.ones(limits.size)
    # Rows of one entry are eliminated. The others stay in the system, which keeps it accurate to the end.
    wide = np.count_nonzero(rows, axis=1) > 1
    bounds, kept = rows[~wide], np.vstack([rows[wide], equal])
    for _ in range(200):
        gradient = hessian @ x + linear + dual @ rows + y @ equal
        excess, missed, gap = rows @ x + slack - limits, equal @ x - totals, slack @ dual
        if max(abs(gradient).max(), abs(excess).max(), abs(missed).max()) < 1e-12 and gap < 1e-15:
            return x
        ratio = slack / dual
        corner = -np.diag(np.append(ratio[wide], np.zeros(totals.size)) + 1e-15)
        system = np.block([[hessian + np.diag(1 / ratio[~wide] @ bounds**2 + 1e-15), kept.T], [kept, corner]])
        target = np.zeros(limits.size)
        for predicting in True, False:
            pull = excess - slack + target / dual
            right = np.concatenate([-gradient - (pull / ratio)[~wide] @ bounds, -pull[wide], -missed])
            dx, rest = np.split(np.linalg.solve(system, right), [n])
            ddual = (rows @ dx + pull) / ratio
            ddual[wide], dy = np.split(rest, [wide.sum()])
            dslack = target / dual - slack - ratio * ddual
            step = min(longest_step(slack, dslack), longest_step(dual, ddual))
            if predicting:
                shrink = (slack + step * dslack) @ (dual + step * ddual) / gap
                target = max(shrink**3, 0.01) * gap / limits.size - step * dslack * ddual
        step *= 0.99
        x, y, slack, dual = x + step * dx, y + step * dy, slack + step * dslack, dual + step * ddual
    raise ArithmeticError("the interior-point method does not converge")


@dataclass
class Problem:
    returns: Array  # of the training periods
    aversion: float
    lower: Array
    upper: Array
    labels: NDArray[np.int64]  # each asset's group, in a column for each way to group them
    limits: dict[tuple[int, int], tuple[float, float]]  # by column and label

    def as_csv(self, names: list[str]) -> str:
        columns = range(self.labels.shape[1])
        lines: list[list[object]] = [["asset", "min", "max", *(f"kind {column}" for column in columns)]]
        for name, least, most, labels in zip(names, self.lower, self.upper, self.labels, strict=True):
            lines.append([name, least, most, *(f"group {column}/{labels[column]}" for column in columns)])
        lines += [[f"group {column}/{label}", *limits] for (column, label), limits in self.limits.items()]
        return "".join(",".join(map(str, line)) + "\n" for line in lines)

    def ranges(self) -> tuple[Array, Array, Array]:
        """All constraints, as rows with their least and their most."""
        n = self.lower.size
        rows = np.vstack([np.eye(n), np.ones(n), *(self.labels[:, column] == label for column, label in self.limits)])
        least, most = np.array([(1, 1), *self.limits.values()], float).T
        return rows, np.append(self.lower, least), np.append(self.upper, most)

    def violation(self, weights: Array) -> float:
        rows, least, most = self.ranges()
        return float(np.maximum(least - rows @ weights, rows @ weights - most).max())

    def objective(self, weights: Array) -> float:
        gains = self.returns @ weights
        return float(self.aversion / 2 * gains.var(ddof=1) - gains.mean())

    def scale(self) -> float:
        """Of the gradient."""
        return float(max(self.aversion * self.returns.var(axis=0, ddof=1).mean(), abs(self.returns.mean(axis=0)).max()))

    def solve(self) -> Array:
        rows, least, most = self.ranges()
        fixed, scale = least == most, self.scale()
        hessian, linear = self.aversion / scale * np.cov(self.returns.T), -self.returns.mean(axis=0) / scale
        sides = np.vstack([rows[~fixed], -rows[~fixed]]), np.append(most[~fixed], -least[~fixed])
        return interior_point(hessian, linear, *sides, rows[fixed], least[fixed])
