"""svi.solve() on three ranks, which all run this file."""

import itertools
import signal
import unittest

import numpy as np
import svi
from mpi4py import MPI
from python_cases import Affine

WORLD = MPI.COMM_WORLD
PROBLEM = Affine.random(7, 0)


class Mine(Exception):
    pass


def solve(operator=PROBLEM, **arguments):
    return svi.solve(operator, **{"x0": np.zeros(7), "lower": 0} | arguments)


def acting(rank, call, action, operator=PROBLEM):
    """The operator, with an action at one call on one rank."""
    calls = itertools.count()

    def wrapped(x, draws):
        if next(calls) == call and WORLD.rank == rank:
            action()
        return operator(x, draws)

    return wrapped


def raising(error):
    def action():
        raise error

    return action


class Ranks(unittest.TestCase):
    def test_the_same_bits_on_one_two_and_three_ranks(self):
        self.assertEqual(svi.rank(), WORLD.rank)
        fewer = WORLD.Split(WORLD.rank // 2)
        for arguments in (
            {"constraints": svi.Constraints(np.ones((1, 7)), 1, 1)},
            {"block": 1},
            {"options": "-svi_type aseg -svi_max_it 8"},
        ):
            results = [solve(comm=comm, **arguments) for comm in (None, fewer)]
            self.assertEqual([result.ranks for result in results], [3, fewer.size])
            found = WORLD.allgather({(result.x.tobytes(), result.evaluations) for result in results})
            self.assertEqual(len(set.union(*found)), 1)
        fewer.Free()

    def test_the_ranks_share_the_samples(self):
        counts = []
        options = "-svi_type seg -svi_batch_type constant -svi_batch_size 30000 -svi_max_it 1 -svi_latency 0"
        result = solve(lambda x, draws: counts.append(draws.count) or PROBLEM(x, draws), options=options)
        self.assertLess(WORLD.allreduce(sum(counts)), 1.3 * result.evaluations)

    def test_an_exception_on_one_rank_comes_back_on_all(self):
        for rank, call, operator in itertools.product((0, 2), (0, 5), (PROBLEM, lambda x, _: PROBLEM.mean(x))):
            error = Mine(rank, call)
            with self.assertRaises(Mine) as caught:
                solve(acting(rank, call, raising(error), operator), atol=1e-9)
            self.assertEqual((caught.exception.args, caught.exception is error), (error.args, WORLD.rank == rank))
        self.assertTrue(solve().converged)

    def test_one_that_cannot_be_pickled_is_quoted(self):
        with self.assertRaisesRegex(Mine if WORLD.rank == 1 else RuntimeError, "lambda"):
            solve(acting(1, 5, raising(Mine(lambda: 0))))

    def test_ctrl_c_on_one_rank_stops_all(self):
        with self.assertRaises(KeyboardInterrupt):
            solve(acting(1, 9, lambda: signal.raise_signal(signal.SIGINT)), atol=1e-9)

    def test_bad_input_on_one_rank_is_refused_on_all(self):
        for arguments, text in (
            ({"x0": [np.nan] * 7}, "x0 holds a NaN"),
            ({"x0": np.zeros(8)}, "7 unknowns and another 8"),
            ({"seed": 1}, "seed 0 and another seed 1"),
            ({"lower": [0, 0]}, "lower must have shape"),
            ({"options": "-svi_what"}, "unknown option"),
        ):
            self.assertRaisesRegex(ValueError, text, solve, **(arguments if WORLD.rank == 2 else {}))
        self.assertRaisesRegex(ValueError, "svi.petsc", solve, options="-svi_group_size 3")
        self.assertRaises(OSError, solve, options="-svi_monitor ascii:/dev/null/log")
        self.assertTrue(solve().converged)


if __name__ == "__main__":
    unittest.main(failfast=True)
