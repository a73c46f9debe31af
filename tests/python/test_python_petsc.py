"""svi.petsc on four ranks, which all run this file."""

import gc
import itertools
import signal
import sys
import unittest
from pathlib import Path

import numpy as np
import svi

try:
    from svi.petsc import PETSc, Solver, inner_solver
except ImportError as error:
    print(f"There is no petsc4py for this PETSc: {error}")
    sys.exit(77)

N = 7
TARGET = np.linspace(-1, 2, N)
RANK = svi.rank()


def distributed(values, comm=None):
    vector = PETSc.Vec().createMPI(len(values), comm=comm)
    vector.array = values[slice(*vector.owner_range)]
    return vector


def gathered(vector):
    return np.concatenate(vector.comm.tompi4py().allgather(vector.array_r))


def mean(x, value):
    """Collective, and zero at TARGET."""
    value.array = x.array_r - TARGET[slice(*x.owner_range)]
    value.shift(value.sum() / N)


def noise(x, value, draws):
    value.array += 0.1 * draws.normal(N, part=x.owner_range)[0]


def sample(x, value, draws):
    mean(x, value)
    noise(x, value, draws)


def residual(x, lower=-np.inf):
    value = x - TARGET + np.mean(x - TARGET)
    return np.linalg.norm(np.maximum(x - value, lower) - x)


def host():
    snes = PETSc.SNES().create()
    snes.setType("svi")
    snes.setFunction(lambda _, x, value: mean(x, value), distributed(np.zeros(N)))
    snes.setVariableBounds(distributed(np.zeros(N)), distributed(np.full(N, PETSc.INFINITY)))
    snes.setTolerances(atol=0.05)
    return snes


class Vectors(unittest.TestCase):
    def test_collective_samples_give_the_same_bits_on_one_group_and_two(self):
        pair = PETSc.COMM_WORLD.tompi4py().Split(RANK // 2)
        found = []
        for comm in (None, pair):
            with Solver("-svi_group_size 2 -svi_atol 0.05 -svi_min_samples 128", comm) as solver:
                x = distributed(np.zeros(N), solver.group)
                solver.set_operator(sample)
                solver.set_bounds(distributed(np.zeros(N), solver.group), None)
                self.assertTrue(solver.solve(x).converged)
                found.append(gathered(x))
        self.assertLess(residual(found[0], 0), 0.05)
        np.testing.assert_array_equal(*found)
        self.assertRaisesRegex(ValueError, "destroyed", solver.solve, x)

    def test_a_function_with_sets_and_a_monitor(self):
        x, seen = distributed(np.zeros(N)), []
        with Solver("-svi_atol 1e-10") as solver:
            solver.set_function(lambda x, value: value.setArray(x.array_r - TARGET))
            solver.set_sets([svi.Ball(0.5, centre=TARGET[:4] + 1, on=slice(4))], like=x)
            solver.add_monitor(lambda progress, x: seen.append(x.size))
            result = solver.solve(x)
        np.testing.assert_allclose(gathered(result.x), TARGET + 0.75 * (np.arange(N) < 4), atol=1e-9)
        self.assertEqual(seen, [N] * len(result.history))

    def test_constraints_and_a_metric_on_distributed_objects(self):
        x, total = distributed(np.zeros(N)), distributed([TARGET.sum() - N])
        A = PETSc.Mat().createDense((1, N))
        A.setUp()
        A.getDenseArray()[:] = 1
        A.assemble()
        with Solver("-svi_atol 1e-9 -svi_group_size 4 -svi_x_error") as solver:
            solver.set_function(mean)
            solver.set_constraints(A, None, total)
            solver.set_metric(distributed(np.arange(1.0, N + 1)))
            result = solver.solve(x)
        np.testing.assert_allclose([*gathered(x), *gathered(result.multipliers)], [*TARGET - 1, 2], atol=1e-7)
        np.testing.assert_allclose(gathered(result.x_error), np.zeros(N), atol=1e-7)

    def test_a_jacobian_that_varies(self):
        def fill(x, J):
            J.setDiagonal(3 * x * x + 1)
            J.assemble()

        x, J = distributed(np.zeros(N)), PETSc.Mat().createAIJ(N, nnz=1)
        with Solver("-svi_atol 1e-9 -svi_group_size 4 -svi_model_solver newton -svi_pc_type jacobi") as solver:
            solver.set_function(lambda x, value: value.setArray(x.array_r**3 + x.array_r - 10))
            solver.set_jacobian(J, fill)
            self.assertGreater(solver.solve(x).newton_steps, 0)
        np.testing.assert_allclose(gathered(x), 2)
        np.testing.assert_allclose(gathered(J.getDiagonal()), 13, rtol=0.1)

    def test_failures_on_one_rank_of_a_group(self):
        def fail():
            raise KeyError("mine")

        for action, kind in ((fail, KeyError), (lambda: signal.raise_signal(signal.SIGINT), KeyboardInterrupt)):
            calls = itertools.count()

            def operator(x, value, draws, action=action, kind=kind, calls=calls):
                acts = next(calls) == 5 and RANK == 3
                if acts and kind is KeyboardInterrupt:
                    action()  # which must wait for the collective
                sample(x, value, draws)
                if acts and kind is KeyError:
                    action()

            with Solver("-svi_group_size 2") as solver, self.assertRaises(kind):
                solver.set_operator(operator)
                solver.solve(distributed(np.zeros(N)))

    def test_bad_input(self):
        x = distributed(np.zeros(N))
        self.assertRaisesRegex(TypeError, "svi.petsc", svi.solve, mean, x)
        self.assertRaisesRegex(ValueError, "unknown option", Solver, "-svi_what")
        with Solver() as solver:
            self.assertRaisesRegex(RuntimeError, "no operator", solver.solve, x)
            self.assertRaisesRegex(TypeError, "x must be a PETSc.Vec", solver.solve, np.zeros(N))
            self.assertRaisesRegex(ValueError, "not been set up", solver.set_bounds, PETSc.Vec(), None)
            solver.set_function(lambda x, value: x.array_r - 1)
            self.assertRaisesRegex(TypeError, "must write into", solver.solve, x)
            solver.set_function(lambda x, value: PETSc.KSP().create(x.comm).setType("none such"))
            self.assertRaisesRegex(PETSc.Error, "none such", solver.solve, x)

    def test_the_programs_options_apply_and_are_left_as_they_were(self):
        database = PETSc.Options()
        database["svi_atol"] = 0.25
        self.addCleanup(database.delValue, "svi_atol")
        tolerances = [svi.solve(lambda x, _: x, [1], atol=atol).tolerance for atol in (0.5, None)]
        self.assertEqual((tolerances, database.getAll()), ([0.5, 0.25], {"svi_atol": "0.25"}))


class Hosts(unittest.TestCase):
    def test_noise_is_added_to_the_function_of_a_snes(self):
        snes, x = host(), distributed(np.zeros(N))
        part = x.owner_range
        inner_solver(snes).set_array_operator(lambda x, draws: 0.1 * draws.normal(N, part))
        gc.collect()
        snes.solve(None, x)
        result = inner_solver(snes).result(x)
        self.assertGreater(snes.getConvergedReason(), 0)
        self.assertEqual((result.reason, result.confidence), ("CONVERGED_CERTIFIED", 0.95))
        self.assertLess(residual(gathered(x), 0), 0.05)
        files = {line.split()[-1] for line in Path("/proc/self/maps").read_text().splitlines() if "libsvi" in line}
        self.assertEqual(len(files), 1)

    def test_an_exception_passes_through_a_snes(self):
        snes, x = host(), distributed(np.zeros(N))
        inner = inner_solver(snes)
        inner.set_operator(lambda x, value, draws: value.set(1 / (RANK - 1)))
        self.assertRaisesRegex(PETSc.Error, "ZeroDivisionError", snes.solve, None, x)
        with self.assertRaises(ZeroDivisionError), inner.reraising():
            snes.solve(None, x)

    def test_a_tao_and_a_host_of_another_type(self):
        tao, x = PETSc.TAO().create(), distributed(np.zeros(N))
        tao.setType("lmvm")
        self.assertRaisesRegex((ValueError, RuntimeError), "svi", inner_solver, tao)
        tao.setType("svi")
        tao.setGradient(lambda _, x, value: mean(x, value), x.duplicate())
        inner_solver(tao).set_sets(svi.Box(lower=0), like=x)
        tao.solve(x)
        self.assertLess(residual(gathered(x), 0), 1e-6)


if __name__ == "__main__":
    unittest.main(failfast=True)
