"""svi.solve() finds the right answers."""

import itertools
import json
import signal
import sys
import tempfile
import unittest
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import svi
from python_cases import Affine
from scipy import sparse


def nearest(point, **feasible):
    """The solution for x - point is the projection of the point."""
    result = svi.solve(lambda x, _: x - point, np.zeros(len(point)), atol=1e-10, **feasible)
    assert result.converged, result
    return result.x


class Sampled(unittest.TestCase):
    def test_random_problems_with_bounds(self):
        for n in (1, 2, 8, 40):
            with self.subTest(n=n):
                problem, start = Affine.random(n, n), np.full(n, 5.0)
                result = svi.solve(problem, start, lower=0, upper=0.5, seed=n, options="-svi_confidence 0.9999")
                self.assertEqual((result.converged, result.reason), (True, "CONVERGED_CERTIFIED"))
                self.assertLessEqual(problem.residual(result.x, 0, 0.5), result.residual_bound + 1e-14)
                self.assertLessEqual(result.residual_bound, 0.01)
                np.testing.assert_array_equal(start, 5)

    def test_the_seed_decides_the_bits(self):
        first, again, other = (svi.solve(Affine.random(3, 0), [0, 0, 0], seed=seed).x for seed in (1, 1, 2**64 - 1))
        np.testing.assert_array_equal(first, again)
        self.assertFalse(np.array_equal(first, other))

    def test_blocks_of_any_length_hold_the_same_samples(self):
        def solve(block):
            counts = []

            def operator(x, draws):
                counts.append(draws.count)
                return x * draws.uniform(2) + draws.normal(2)

            options = "-svi_type seg -svi_batch_type constant -svi_batch_size 1500 -svi_max_it 2 -svi_final_bound 0"
            result = svi.solve(operator, [1, 2], options=options, block=block)
            self.assertEqual(sum(counts[1:]), result.evaluations)
            return result.x, max(counts)

        (x, shortest), (y, middle), (z, longest) = map(solve, (1, 300, 10**9))
        np.testing.assert_array_equal([y, z], [x, x])
        self.assertLessEqual(shortest, 256)
        self.assertEqual((middle, longest), (512, 1500))

    def test_short_batches_share_a_call_and_keep_their_samples(self):
        def solve(block):
            counts = []

            def operator(x, draws):
                counts.append(draws.count)
                return (x - 1) * (1 + draws.uniform(2)) + draws.normal(2)

            return svi.solve(operator, [3, -2], block=block), counts[1:]

        (alone, many), (together, few), (some, _) = map(solve, (1, 2**20, 16))
        np.testing.assert_array_equal([together.x, some.x], [alone.x, alone.x])
        self.assertEqual(sum(few), alone.evaluations)
        self.assertLess(len(few), len(many) / 4)

    def test_values_of_any_layout_and_real_type(self):
        def operator(x, draws):
            return np.round(64 * (x - 1 + draws.normal(3))) / 64

        def solve(convert):
            return svi.solve(lambda x, draws: convert(operator(x, draws)), [0, 0, 0], atol=0.1).x

        expected = solve(np.array)
        for convert in (np.asfortranarray, np.float32, np.ndarray.tolist, lambda rows: rows.astype(">f8")):
            np.testing.assert_array_equal(solve(convert), expected)

    def test_an_operator_may_keep_and_change_its_arguments(self):
        kept = []

        def operator(x, draws):
            x -= 1
            kept.append((x, x.copy()))
            return x + draws.normal(2)

        np.testing.assert_allclose(svi.solve(operator, [0, 0]).x, 1, atol=0.02)
        self.assertTrue(all(np.array_equal(*pair) for pair in kept))

    def test_a_domain_error_shortens_the_step(self):
        refused = []

        def operator(x, draws, noise):
            if x[0] <= 0:
                refused.append(x)
                raise svi.DomainError
            return 50 * np.log(x) + noise * draws.normal(1) if noise else 50 * np.log(x)

        for noise in (0, 1):
            refused.clear()
            np.testing.assert_allclose(
                svi.solve(partial(operator, noise=noise), [3], options="-svi_type seg").x, 1, atol=0.01
            )
            self.assertTrue(refused)

    def test_a_nan_is_a_reason(self):
        result = svi.solve(lambda x, draws: np.nan * draws.normal(1), [0])
        self.assertEqual((result.converged, result.reason), (False, "DIVERGED_NAN"))


class Draws(unittest.TestCase):
    def numbers(self, draw):
        """What draw() gives for a batch of 4096 samples."""
        found = []

        def operator(x, draws):
            found.append(draw(draws))
            return np.zeros((draws.count, 1))

        options = "-svi_type seg -svi_batch_type constant -svi_batch_size 4096 -svi_max_it 1 -svi_stop sample"
        svi.solve(operator, [0], options=options, block=4096)
        return found[1]

    def test_successive_calls_are_independent(self):
        z = self.numbers(lambda d: np.hstack([d.normal(1), d.uniform(3), d.normal(20), d.uniform(1), d.normal(0)]))
        self.assertEqual(z.shape, (4096, 25))
        uniform = [1, 2, 3, 24]
        self.assertTrue(((z[:, uniform] > 0) & (z[:, uniform] < 1)).all())
        z[:, uniform] = (z[:, uniform] - 0.5) * np.sqrt(12)
        np.testing.assert_allclose(z.T @ z / len(z), np.eye(25), atol=0.12)
        self.assertEqual(len(np.unique(z)), z.size)

    def test_calls_and_parts_cut_one_sequence(self):
        whole = self.numbers(lambda d: d.normal(40))
        pieces = self.numbers(lambda d: np.hstack([d.normal(3), d.normal(30, part=(7, 20)), d.normal(np.int8(7))]))
        np.testing.assert_array_equal(pieces, whole[:, np.r_[0:3, 10:23, 33:40]])


class Deterministic(unittest.TestCase):
    def test_either_shape_is_solved_exactly_at_one_evaluation_a_point(self):
        problem = Affine.random(8, 1)
        for operator in (lambda x, _: problem.mean(x), lambda x, draws: np.tile(problem.mean(x), (draws.count, 1))):
            result = svi.solve(operator, np.zeros(8), lower=0, atol=1e-10)
            self.assertEqual((result.converged, result.confidence), (True, 1))
            self.assertLess(problem.residual(result.x, 0), 1e-10)
            self.assertLess(result.evaluations, 1000)

    def test_one_that_draws_only_away_from_the_start_is_sampled(self):
        result = svi.solve(lambda x, draws: x - 1 + x * draws.normal(1) if x[0] else x - 1, [0])
        self.assertEqual((result.converged, result.confidence), (True, 0.95))
        np.testing.assert_allclose(result.x, 1, atol=0.02)

    def test_the_operator_is_never_called_outside_the_set(self):
        points = []
        svi.solve(lambda x, _: points.append(x[0]) or x, [-7], lower=1)
        self.assertEqual(min(points), 1)


class Sets(unittest.TestCase):
    def test_a_product_of_every_kind(self):
        sets = [
            svi.Box([0, -1], 2, on=slice(2)),
            svi.Simplex(2, caps=[0.5, 9, 9], on=slice(2, 5)),
            svi.Ball(5, centre=[1, 1], on=slice(5, 7)),
            svi.HalfSpace([1, 1], 2, on=slice(7, 9)),
            svi.Simplex(on=slice(9, 11)),
            svi.SecondOrderCone(on=slice(-3, None)),
        ]
        point = np.array([3, -4, 9, 1, 0.5, 7, 9, 3, 1, 4, 4, -8, 1, 3, 4])
        expected = [2, -1, 0.5, 1, 0.5, 4, 5, 2, 0, 0.5, 0.5, -8, 3, 1.8, 2.4]
        np.testing.assert_allclose(nearest(point, sets=sets), expected, atol=1e-9)

    def test_one_set_bounds_and_a_projection(self):
        point = np.array([3.0, -4.0])
        np.testing.assert_allclose(nearest(point, sets=svi.Ball()), [0.6, -0.8], atol=1e-9)
        np.testing.assert_allclose(nearest(point, upper=[1, np.inf]), [1, -4], atol=1e-9)
        np.testing.assert_allclose(nearest(point, projection=lambda x: np.full(2, x.mean())), -0.5, atol=1e-9)


class Structure(unittest.TestCase):
    def test_planted_multipliers_with_dense_and_sparse_constraints(self):
        rng = np.random.default_rng(3)
        problem, x, multipliers = Affine.random(6, 3), rng.standard_normal(6), np.array([1.5, -0.5, 0, -2])
        A = rng.standard_normal((4, 6)) * (np.eye(4, 6) + rng.random((4, 6)) > 0.4)
        problem.q = -problem.M @ x - A.T @ multipliers
        limits = A @ x - [np.inf, 0, 1, 0], A @ x + [0, np.inf, 1, 0]

        def solve(matrix, start=x * 0, known=None):
            constraints = svi.Constraints(matrix, *limits, known)
            return svi.solve(lambda x, _: problem.mean(x), start, atol=1e-9, constraints=constraints)

        for matrix in (A, sparse.csc_matrix(A), sparse.coo_array(A)):
            result = solve(matrix)
            np.testing.assert_allclose([*result.x, *result.multipliers], [*x, *multipliers], atol=1e-6)
            self.assertLess(result.constraint_violation, 1e-8)
        self.assertEqual(solve(A, x, multipliers).iterations, 0)

    def test_constraints_with_samples_and_constraints_that_conflict(self):
        def solve(total):
            budget = svi.Constraints([[1, 1]], upper=total)
            return svi.solve(lambda x, draws: x - 2 + draws.normal(2), [0, 0], lower=0, constraints=budget)

        result = solve(1)
        np.testing.assert_allclose([*result.x, *result.multipliers], [0.5, 0.5, 1.5], atol=0.04)
        self.assertEqual(solve(-1).reason, "DIVERGED_INFEASIBLE")

    def test_each_form_of_jacobian_solves_a_stiff_obstacle_problem_in_a_few_evaluations(self):
        n = 60
        # It is not symmetric, so that a transposed Jacobian would show.
        stiff = n**2 * sparse.diags([-1.8, 2, -0.2], [-1, 0, 1], shape=(n, n))
        wave = np.sin(np.linspace(0, 9, n))
        planted, calls = np.maximum(wave, 0), itertools.count()
        load = stiff @ planted + planted**3 + np.minimum(wave, 0)

        def exact(x):
            return stiff + sparse.diags(3 * x**2)

        def changing(x):
            return exact(x).toarray() if next(calls) % 2 else exact(x) + sparse.eye(n, k=next(calls) % 5) * 1e-9

        for jacobian in (stiff, stiff.toarray(), exact, lambda x: exact(x).toarray(), changing):
            result = svi.solve(
                lambda x, _: stiff @ x + x**3 - load,
                np.zeros(n),
                lower=0,
                atol=1e-8,
                jacobian=jacobian,
                options="-svi_model_solver newton -svi_ksp_type gmres",
            )
            np.testing.assert_allclose(result.x, planted, atol=1e-8)
            self.assertGreater(result.newton_steps, 0)
            self.assertLess(result.evaluations, n)

    def test_an_option_that_no_linear_solver_read_is_reported(self):
        with self.assertWarnsRegex(UserWarning, "read -svi_sub_pc_type$"):
            svi.solve(lambda x, _: x, [1], options="-svi_pc_type jacobi -svi_sub_pc_type lu")

    def test_error_bars_have_the_size_of_the_errors(self):
        def operator(x, draws):  # the sum of so many products gains little from stratifying
            noise = (draws.normal(20) * draws.normal(20)).sum(axis=1, keepdims=True) / 5
            return x - [1, 1, -9] + noise * [1, 0.1, 1]

        results = [svi.solve(operator, [0, 0, 0], lower=0, atol=0.1, seed=seed, x_error=True) for seed in range(12)]
        errors, bars = np.array([(result.x - [1, 1, 0], result.x_error) for result in results]).transpose(1, 2, 0)
        np.testing.assert_allclose(np.log(np.std(errors[:2] / bars[:2], axis=1)), 0, atol=np.log(3))
        self.assertLess(bars[2].max(), 1e-9)
        plain = svi.solve(operator, [0, 0, 0], lower=0, atol=0.1)
        self.assertEqual((plain.x_error, plain.x.tolist()), (None, results[0].x.tolist()))

    def test_a_metric_makes_the_tolerance_mean_the_same_on_a_fine_mesh(self):
        mass = np.random.default_rng(0).uniform(1, 3, 50) * 1e-4
        plain, weighted = (svi.solve(lambda x, _: mass * (x - 1), np.zeros(50), metric=m) for m in (None, mass))
        self.assertEqual((plain.converged, plain.x.any(), plain.multipliers), (True, False, None))
        self.assertLess(np.sqrt(mass @ (weighted.x - 1) ** 2), 0.01)


class Solves(unittest.TestCase):
    def setUp(self):
        self.problem = Affine.random(3, 2)
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def solve(self, **arguments):
        return svi.solve(self.problem, [0, 0, 0], **arguments)

    def test_options_do_not_outlast_their_solve(self):
        before = self.solve()
        changed = self.solve(atol=1, seed=5, options="-svi_type seg -svi_max_it 1 -svi_atol 1e-9")
        self.assertEqual((changed.method, changed.reason, changed.tolerance), ("seg", "DIVERGED_MAX_IT", 1e-9))
        self.assertRaises(ValueError, self.solve, options="-svi_max_it 1 -svi_rho 7")
        after = self.solve()
        self.assertEqual(after.options, before.options)
        np.testing.assert_array_equal(after.x, before.x)

    def test_a_solve_inside_a_callback_has_its_own_options(self):
        inner = []
        outer = self.solve(options="-svi_type seg -svi_max_it 1", monitor=lambda *_: inner.append(self.solve(seed=3)))
        self.assertEqual(outer.method, "seg")
        np.testing.assert_array_equal(inner[0].x, self.solve(seed=3).x)

    def test_threads_take_turns(self):
        with ThreadPoolExecutor(3) as pool:
            found = list(pool.map(lambda seed: self.solve(seed=seed).x, range(3)))
        np.testing.assert_array_equal(found, [self.solve(seed=seed).x for seed in range(3)])

    def test_a_monitor_sees_the_history(self):
        seen = []
        result = self.solve(rtol=0.1, monitor=lambda progress, x: seen.append(progress.residual))
        self.assertEqual(seen, [record.residual for record in result.history])
        self.assertGreater(result.tolerance, 0.01)

    def test_ctrl_c_leaves_a_checkpoint_that_resumes_to_the_same_bits(self):
        options = f"-svi_checkpoint '{self.folder}/with space' -svi_restart"
        with self.assertRaises(KeyboardInterrupt):
            self.solve(options=options, monitor=lambda at, _: at.iteration == 2 and signal.raise_signal(signal.SIGINT))
        self.assertIs(signal.getsignal(signal.SIGINT), signal.default_int_handler)
        resumed = self.solve(options=options)
        self.assertTrue(resumed.resumed)
        np.testing.assert_array_equal(resumed.x, self.solve().x)

    def test_a_saved_result_is_strict_json(self):
        result = self.solve(options="-svi_max_evaluations 1 -svi_final_bound false")
        result.save(self.folder / "result.json")
        report = json.loads((self.folder / "result.json").read_text(), parse_constant=self.fail)
        self.assertEqual((report["x"], report["residual_bound"]), (result.x.tolist(), None))
        self.assertRaisesRegex(FileNotFoundError, "absent/r.json", result.save, self.folder / "absent/r.json")
        self.assertEqual([path.name for path in self.folder.iterdir()], ["result.json"])

    def test_nothing_is_kept_after_a_solve(self):
        value = np.zeros((8, 1))
        before = sys.getrefcount(self.problem), sys.getrefcount(value)
        self.solve()
        svi.solve(lambda x, draws: value if draws.normal(1).size == 8 else np.zeros((draws.count, 1)), [0])
        self.assertEqual((sys.getrefcount(self.problem), sys.getrefcount(value)), before)


if __name__ == "__main__":
    unittest.main()
