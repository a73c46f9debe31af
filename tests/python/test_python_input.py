"""Bad input and failing callbacks give one clear exception, and leave the package fit for the next solve."""

import itertools
import traceback
import unittest

import numpy as np
import svi


def noisy(x, draws):
    return x - 1 + draws.normal(len(x))


class Input(unittest.TestCase):
    def tearDown(self):
        np.testing.assert_allclose(svi.solve(noisy, [0, 0]).x, 1, atol=0.02)

    def assert_refused(self, *cases):
        for arguments, kind, text in cases:
            with self.subTest(text):
                with self.assertRaisesRegex(kind, text) as caught:
                    svi.solve(**{"operator": noisy, "x0": [0, 0]} | arguments)
                self.assertTrue(caught.exception.__context__ is None or caught.exception.__suppress_context__)

    def test_arguments(self):
        self.assert_refused(
            ({"operator": 3}, TypeError, "operator must be a function"),
            ({"x0": []}, ValueError, r"x0 must have shape \(n,\)"),
            ({"x0": [[0, 0]]}, ValueError, r"not \(1, 2\)"),
            ({"x0": [0, np.nan]}, ValueError, "x0 holds a NaN"),
            ({"x0": [1j, 0]}, TypeError, "x0 must be real numbers, not complex"),
            ({"x0": ["1", "2"]}, TypeError, "x0 must be real numbers"),
            ({"x0": np.ma.masked_equal([0, 1], 1)}, ValueError, "x0 has masked entries"),
            ({"atol": "0.1"}, TypeError, "atol must be a real number"),
            ({"atol": -2}, ValueError, "atol must be a number in"),
            ({"atol": np.nan}, ValueError, "atol must be a number in"),
            ({"seed": 1.5}, TypeError, "seed must be a whole number"),
            ({"seed": -1}, ValueError, "seed must be at least 0"),
            ({"seed": 2**64}, ValueError, "seed must be a whole number from 0"),
            ({"x_error": "no"}, TypeError, "x_error must be True or False"),
            ({"block": 0}, ValueError, "block must be at least 1"),
            ({"comm": 0}, TypeError, "comm must be"),
            ({"monitor": True}, TypeError, "monitor must be a function"),
        )

    def test_options(self):
        self.assert_refused(
            ({"options": ["-svi_monitor"]}, TypeError, "options must be a string"),
            ({"options": "-svi_monitr"}, ValueError, "unknown option -svi_monitr"),
            ({"options": "-svi_ksp_typo cg"}, ValueError, "unknown option -svi_ksp_typo"),
            ({"options": "-atol 1"}, ValueError, "unknown option -atol"),
            ({"options": "svi_monitor"}, ValueError, "unexpected 'svi_monitor'"),
            ({"options": "-svi_atol 1 2"}, ValueError, "unexpected '2'"),
            ({"options": "-svi_atol"}, ValueError, "-svi_atol needs a value"),
            ({"options": "-svi_atol -inf"}, ValueError, "-svi_atol must be a number in"),
            ({"options": "-svi_type newton"}, ValueError, "not 'newton'"),
            ({"options": "-svi_group_size 2"}, ValueError, "does not divide"),
            ({"options": "-svi_monitor ascii:/dev/null/log"}, OSError, "/dev/null/log"),
        )

    def test_sets(self):
        self.assert_refused(
            ({"lower": [0, 0, 0]}, ValueError, r"lower must have shape \(2,\), not \(3,\)"),
            ({"lower": 1, "upper": 0}, ValueError, "bound"),
            ({"upper": [0, np.nan]}, ValueError, "bound"),
            ({"lower": 0, "sets": svi.Ball()}, ValueError, "only one of"),
            ({"sets": svi.Ball}, TypeError, "a set must be one of"),
            ({"sets": [svi.Ball(), svi.Simplex()]}, ValueError, "overlap"),
            ({"sets": svi.Ball(-1)}, ValueError, "radius"),
            ({"sets": svi.Simplex(caps=0.1)}, ValueError, "caps"),
            ({"sets": svi.Ball(on=slice(3))}, ValueError, "among the 2"),
            ({"sets": svi.Ball(on=slice(1, 1))}, ValueError, "among the 2"),
            ({"sets": svi.Ball(on=[0])}, TypeError, "must be a slice"),
            ({"projection": lambda x: x[:1]}, ValueError, "projection's value must have shape"),
        )

    def test_structure(self):
        self.assert_refused(
            ({"constraints": ([[1, 1]], 0, 1)}, TypeError, "constraints must be svi.Constraints"),
            ({"constraints": svi.Constraints([1, 1])}, ValueError, r"A must have shape \(m, 2\), not \(2,\)"),
            ({"constraints": svi.Constraints([[1, 1]], [0, 0])}, ValueError, "lower of the constraints must have"),
            ({"constraints": svi.Constraints([[1, np.nan]], 0)}, ValueError, "finite"),
            ({"constraints": svi.Constraints([[1, 1]], 1, 0)}, ValueError, "no number lies between"),
            ({"jacobian": np.eye(3)}, ValueError, r"Jacobian must have shape \(2, 2\), not \(3, 3\)"),
            ({"jacobian": lambda x: None}, TypeError, "Jacobian must be real numbers"),
            ({"jacobian": lambda x: np.eye(2 + x.any()), "options": "-svi_model_solver newton"}, ValueError, "shape"),
            ({"metric": np.eye(2)}, ValueError, "metric must have shape"),
            ({"metric": [1, 0]}, ValueError, "positive"),
        )

    def test_operators(self):
        rng = np.random.default_rng(0)
        self.assert_refused(
            ({"operator": lambda x, d: None}, TypeError, "operator's value must be real numbers, not NoneType"),
            ({"operator": lambda x, d: noisy(x, d).T}, ValueError, r"\(draws.count, n\)"),
            ({"operator": lambda x, d: noisy(x, d).mean(axis=0)}, ValueError, r"not \(2,\)"),
            ({"operator": lambda x, d: noisy(x, d)[:8]}, ValueError, r"not \(8, 2\)"),
            ({"operator": lambda x, d: noisy(x, d) + 0j}, TypeError, "not complex128"),
            ({"operator": lambda x, d: [[1, 2], [3]]}, ValueError, "rows of different lengths"),
            ({"operator": lambda x, d: d.normal(-1)}, ValueError, "number of draws must be at least 0"),
            ({"operator": lambda x, d: d.normal((2, 2))}, TypeError, "number of draws must be a whole number"),
            ({"operator": lambda x, d: d.normal(2, (1, 3))}, ValueError, "part must be"),
            ({"operator": lambda x, d: x + rng.normal(size=(d.count, 2))}, ValueError, "from `draws`"),
            ({"operator": lambda x, d: x - 1 + 1e-3 * x * rng.normal(size=2)}, ValueError, "two values at one point"),
        )

    def test_a_callback_gives_back_its_very_exception(self):
        callbacks = [
            ("operator", noisy),
            ("operator", lambda x, _: x**3 - 5),
            ("projection", lambda x: x),
            ("monitor", lambda *_: None),
        ]
        kinds = ZeroDivisionError, KeyboardInterrupt, SystemExit, StopIteration
        for (name, callback), kind, call in itertools.product(callbacks, kinds, (0, 3)):
            error, calls = kind("mine"), itertools.count()

            def failing(*arguments, error=error, calls=calls, call=call, callback=callback):
                if next(calls) == call:
                    raise error
                return callback(*arguments)

            with self.subTest(name, kind=kind, call=call):
                try:
                    svi.solve(**{"operator": noisy, "x0": [0, 0], "atol": 1e-9, name: failing})
                except kind as caught:
                    self.assertIs(caught, error)
                    self.assertIsNone(caught.__context__)
                    self.assertEqual(traceback.extract_tb(caught.__traceback__)[-1].name, "failing")
                else:
                    self.fail("nothing was raised")


if __name__ == "__main__":
    unittest.main()
