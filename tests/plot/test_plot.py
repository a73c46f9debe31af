"""svi-plot on the programs' own results: what is drawn, the files it writes, and what it refuses."""

import contextlib
import copy
import io
import json
import math
import subprocess
import sys
import unittest
import warnings
from datetime import datetime
from unittest import mock
from xml.etree import ElementTree

from programs import BUILD, ROOT, ProgramTest, run

PROGRAM = BUILD / "bin" / "svi-plot"
sys.path.insert(0, str(PROGRAM))
import picture  # noqa: E402
import results  # noqa: E402
import style  # noqa: E402

PRICES = ROOT / "drivers" / "portfolio" / "synthetic_prices.csv"
SOLVES = {
    method: run("svi-solve", "-problem", "cournot", "-svi_type", method, "-svi_atol", 0.05, "-svi_max_it", limit).report
    for method, limit in [("vraseg", 1000), ("seg", 5)]
}
PORTFOLIO = run("svi-portfolio", "-prices", PRICES, "-risk_aversion", 15, "-frontier", 5).report


def curves(axes):
    return [(list(line.get_xdata()), list(line.get_ydata())) for line in axes.lines]


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


class PlotTest(ProgramTest):
    def save(self, *reports):
        return [self.write(f"result{k}.json", json.dumps(report)) for k, report in enumerate(reports)]

    def panels(self, *reports, names=None):
        read = [results.read_result(path) for path in self.save(*reports)]
        results.choose_labels(read, None)
        chosen = results.choose_panels(read, names)
        figure = picture.compose(read, chosen, "", style.Lettering("svg"))
        return dict(zip(chosen, figure.axes, strict=True))

    def plot(self, *arguments, python=()):
        command = [*python, PROGRAM, *arguments]
        return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=False)


class Residuals(PlotTest):
    def test_the_tolerance_is_the_one_in_force(self):
        report = next(iter(SOLVES.values()))
        old = {key: value for key, value in report.items() if key != "tolerance"}
        self.assertIn("tolerance 0.25", legend(self.panels(report | {"tolerance": 0.25})["time"]))
        self.assertIn("tolerance 0.05", legend(self.panels(old)["time"]))

    def test_methods_side_by_side(self):
        panels = self.panels(*SOLVES.values())
        self.assertEqual(list(panels), ["time", "evaluations"])
        for axes, key in zip(panels.values(), ["seconds", "evaluations"], strict=True):
            self.assertEqual(legend(axes)[:3], ["vraseg", "seg (not converged)", "tolerance 0.05"])
            self.assertIn(([0, 1], [0.05, 0.05]), curves(axes))
            for report in SOLVES.values():
                history = [entry for entry in report["history"] if entry[key] > 0]
                self.assertIn(([e[key] for e in history], [e["residual"] for e in history]), curves(axes))
                self.assertIn(([report[key]], [report["residual_bound"]]), curves(axes))

    def test_zero_is_marked_and_null_is_left_out(self):
        history = [{"seconds": k + 1, "evaluations": k + 1, "residual": y} for k, y in enumerate([1, None, 0.01, 0])]
        axes = self.panels(SOLVES["seg"] | {"history": history, "residual_bound": None})["time"]
        self.assertIn(([1, 3, 4], [1, 0.01, 0.001]), curves(axes))
        self.assertIn(([4], [0.001]), curves(axes))
        self.assertEqual(legend(axes)[2:], ["exactly zero"])

    def test_no_residual_at_all(self):
        axes = self.panels(SOLVES["seg"] | {"history": [], "residual_bound": None})["time"]
        self.assertEqual([text.get_text() for text in axes.texts], ["no residual was recorded"])

    def test_runs_of_one_method_go_by_their_files(self):
        self.assertEqual(legend(self.panels(SOLVES["vraseg"], SOLVES["vraseg"])["time"])[:2], ["result0", "result1"])


class ErrorBars(PlotTest):
    def test_bars_are_two_standard_errors_and_null_is_a_cross(self):
        report = SOLVES["vraseg"] | {"x": [1, 2, 3], "x_error": [0.25, None, 0]}
        panels = self.panels(report, SOLVES["seg"])
        self.assertEqual(list(panels), ["time", "evaluations", "x", "x_error"])
        self.assertEqual(panels["x"].collections[0].get_segments()[0].tolist(), [[0, 0.5], [0, 1.5]])
        self.assertIn(([1], [2]), curves(panels["x"]))
        self.assertEqual(curves(panels["x_error"])[0][1][::2], [0.25, 0])
        self.assertEqual(legend(panels["x_error"]), ["vraseg", "not determined"])

    def test_many_bars_are_a_band(self):
        axes = self.panels(SOLVES["vraseg"] | {"x": [1] * 500, "x_error": [0.5] * 500}, names="x")["x"]
        self.assertEqual(set(axes.collections[0].get_paths()[0].vertices[:, 1]), {0, 2})

    def test_bars_that_are_missing_or_malformed_are_refused(self):
        for change in [{}, {"x_error": [1]}, {"x": [1], "x_error": [-1]}, {"x": [1], "x_error": ["1"]}]:
            with self.assertRaisesRegex(results.InputError, "x_error"):
                self.panels(SOLVES["vraseg"] | change, names="x")


class Portfolios(PlotTest):
    def test_every_panel_shows_the_reports_numbers(self):
        panels = self.panels(PORTFOLIO, names="holdings,frontier,returns,sharpe,cumulative,objective")
        names = [label.get_text() for label in panels["holdings"].get_yticklabels()]
        bars = dict(zip(names, [bar.get_width() for bar in panels["holdings"].patches], strict=True))
        self.assertEqual(bars, {name: weight for name, weight in PORTFOLIO["weights"].items() if weight > 1e-6})
        frontier = PORTFOLIO["frontier"]
        expected = ([math.sqrt(50 * p["variance"]) for p in frontier], [50 * p["mean"] for p in frontier])
        self.assertIn(expected, curves(panels["frontier"]))
        for name, key in [("returns", "compounded_return"), ("cumulative", "cumulative_return"), ("sharpe", "sharpe")]:
            (_, solved), (_, naive) = curves(panels[name])
            self.assertAlmostEqual(solved[-1], PORTFOLIO["out_of_sample"][key], delta=1e-12)
            self.assertAlmostEqual(naive[-1], PORTFOLIO["naive"][key], delta=1e-12)
        objectives = [entry["out_of_sample_objective"] for entry in PORTFOLIO["by_iteration"]]
        self.assertEqual(curves(panels["objective"])[0][1], objectives)

    def test_dates_are_used_where_known(self):
        periods = [{"period": k, "date": f"2024-03-0{k}", "portfolio": 0.1, "naive": 0} for k in (1, 2)]
        axes = self.panels(PORTFOLIO | {"by_period": periods}, names="returns")["returns"]
        self.assertEqual(curves(axes)[0][0], [datetime(2024, 3, 1), datetime(2024, 3, 2)])

    def test_a_failed_frontier_point_is_off_the_line(self):
        report = copy.deepcopy(PORTFOLIO)
        point = report["frontier"][2]
        point["converged"] = False
        axes = self.panels(report, names="frontier")["frontier"]
        self.assertTrue(math.isnan(curves(axes)[0][1][2]))
        self.assertIn(([math.sqrt(50 * point["variance"])], [50 * point["mean"]]), curves(axes))
        self.assertIn("not converged", legend(axes))

    def test_no_periods_held_out(self):
        report = run("svi-portfolio", "-prices", PRICES, "-train_periods", 260).report
        self.assertEqual(list(self.panels(report)), ["holdings"])
        self.assertEqual(list(self.panels(report | {"protocol": "paper"})), ["holdings", "training"])

    def test_only_the_papers_protocol_is_drawn_by_iteration(self):
        usual = ["holdings", "frontier", "returns"]
        self.assertEqual(list(self.panels(PORTFOLIO)), usual)
        both = self.panels(PORTFOLIO, PORTFOLIO | {"protocol": "paper"})
        self.assertEqual(list(both), [*usual, "sharpe", "cumulative", "objective"])

    def test_a_report_without_earnings_shows_its_sums_as_such(self):
        old = json.loads((ROOT / "tests" / "release" / "0.1.0" / "exact.json").read_text())
        for reports in ([old], [old, PORTFOLIO]):
            axes = self.panels(*reports)["returns"]
            self.assertIn("not compounded", axes.get_title())
            for report, (_, drawn) in zip(reports, curves(axes), strict=False):
                self.assertEqual(drawn, [entry["portfolio"] for entry in report["by_period"]])

    def test_a_cap_that_leaves_no_choice_is_named(self):
        for cap, named in [(0.05, True), (0.06, False)]:
            title = self.panels(PORTFOLIO | {"max_weight": cap}, names="holdings")["holdings"].get_title()
            self.assertEqual("no choice" in title, named)

    def test_long_names_get_labels_that_differ(self):
        tickers, dates = ["AAABBB", "AAACCC", "AAADDD"], "2006.01.03-2025.02.05-daily"
        for pattern in ["Somevendor-{}-" + dates, f"Somevendor-{dates}-{{}}-{dates}", "{}-" + dates * 2]:
            weights = {pattern.format(ticker): 1 / 3 for ticker in tickers}
            axes = self.panels(PORTFOLIO | {"weights": weights}, names="holdings")["holdings"]
            for ticker, label in zip(tickers, axes.get_yticklabels(), strict=True):
                self.assertIn(ticker, label.get_text())
                self.assertLessEqual(len(label.get_text()), 26)
        self.assertEqual(len(set(style.shorten(["x" * length for length in range(20, 60)], 24))), 40)


class Files(PlotTest):
    def test_format_follows_the_extension(self):
        for name, start in [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF")]:
            done = self.plot(*self.save(*SOLVES.values()), "-panels", "evaluations", "-o", self.folder / name)
            self.assertEqual((done.returncode, done.stderr), (0, ""))
            self.assertTrue((self.folder / name).read_bytes().startswith(start))

    def test_names_stay_text(self):
        names = ["000001", "$a_b$", r"$\frac$", r"a\$b", "_x", "贵州茅台", "<&>"]
        paths = self.save(*[PORTFOLIO | {"weights": dict.fromkeys(names, 1 / 7)}] * 2)
        options = ["-panels", "holdings", "-label", "_first", "-label", "$2$", "-title", "US$ and HK$"]
        done = self.plot(*paths, *options, "-o", self.folder / "a.svg")
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        texts = {node.text for node in ElementTree.parse(self.folder / "a.svg").findall(".//{*}text")}
        self.assertLessEqual({*names, "_first", "$2$", "US$ and HK$"}, texts)

    def test_an_installed_font_fills_in(self):
        """matplotlib warns of each glyph that it cannot find, and its STIX font has one that its default lacks."""
        fonts = [style.font_manager.findfont("STIXGeneral")]
        with mock.patch("style.font_manager.findSystemFonts", lambda: fonts), warnings.catch_warnings():
            warnings.filterwarnings("error", "Glyph")
            with picture.rc_context(style.SETTINGS):
                figure = self.panels(PORTFOLIO | {"weights": {"\u210a": 1}}, names="holdings")["holdings"].figure
                figure.savefig(io.BytesIO(), format="png")
                self.assertEqual(style.rcParams["font.family"], ["DejaVu Sans", "STIXGeneral"])

    def test_characters_without_a_font_become_codes(self):
        lettering = style.Lettering("png")
        with mock.patch("style.font_manager.findSystemFonts", list), contextlib.redirect_stderr(io.StringIO()) as said:
            self.assertEqual(lettering("é茅"), r"é\u8305")
            lettering.warn()
        self.assertIn("install a font", said.getvalue())


class Refusals(PlotTest):
    def assert_not_drawn(self, arguments, cause, output="a.png", python=()):
        done = self.plot(*arguments, "-o", self.folder / output, python=python)
        self.assertEqual(done.returncode, 1)
        self.assertEqual(len(done.stderr.splitlines()), 1, done.stderr)
        self.assertIn(cause, done.stderr)
        self.assertFalse((self.folder / output).exists())

    def test_bad_results(self):
        self.assert_not_drawn([self.folder / "absent.json"], "cannot read")
        self.assert_not_drawn([PRICES], "no JSON object")
        self.assert_not_drawn([self.write("cut.json", json.dumps(PORTFOLIO)[:300])], "cut.json is not a -json result")
        self.assert_not_drawn(self.save({}), '"history"')
        self.assert_not_drawn(self.save(SOLVES["seg"] | {"history": [3]}), '"seconds"')
        self.assert_not_drawn(self.save(PORTFOLIO | {"weights": {"A": "half"}}), '"A"')

    def test_bad_options(self):
        paths = self.save(SOLVES["seg"])
        self.assert_not_drawn([], "RESULT.json")
        self.assert_not_drawn(paths, ".png, .svg or .pdf", output="a.gif")
        self.assert_not_drawn([*paths, "-panels", "pie"], "not 'pie'")
        self.assert_not_drawn([*paths, "-panels", "frontier"], "-frontier K")
        self.assert_not_drawn([*paths, "-label", "a", "-label", "b"], "once for each")
        self.assert_not_drawn([*paths, "-panels", "time"], "cannot write", output="absent/a.png")

    def test_without_matplotlib(self):
        self.assert_not_drawn(self.save(SOLVES["seg"]), "python3-matplotlib", python=[sys.executable, "-I", "-S"])


if __name__ == "__main__":
    unittest.main()
