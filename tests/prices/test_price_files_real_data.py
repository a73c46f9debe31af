"""Every real price file under SVI_TEST_DATA, against Python's csv module, value for value."""

import csv
import os
import sys
import unittest
from datetime import datetime
from pathlib import Path

from programs import ProgramTest, run

DATA = Path(os.environ.get("SVI_TEST_DATA", ""))
ISO = "%Y-%m-%d"


def rows_of(path, encoding="utf-8-sig", delimiter=","):
    with open(DATA / path, encoding=encoding, newline="") as file:
        return [row for row in csv.reader(file, delimiter=delimiter) if row]


def day(text, spelling):
    return datetime.strptime(text, spelling).strftime(ISO)


def columns(header, rows, spelling=ISO, number=float):
    """{name: {date: value}} of a wide table."""
    dates = [day(row[0], spelling) for row in rows]
    return {
        name.strip(): {
            date: number(row[i]) for date, row in zip(dates, rows, strict=True) if row[i].strip() not in ("", "-99.99")
        }
        for i, name in enumerate(header)
        if i and name
    }


def one_asset(path, heading, spelling=ISO, number=float, delimiter=","):
    header, *rows = rows_of(path, delimiter=delimiter)
    return columns([Path(path).stem if name == heading else "" for name in header], rows, spelling, number)


class RealData(ProgramTest):
    program = "svi-portfolio"

    def read(self, option, path, *options):
        copy = self.folder / "copy.csv"
        result = run(self.program, option, DATA / path, "-max_weight", 1, "-table_csv", copy, *options)
        self.assertEqual(result.status, 0, result.stderr)
        header, *rows = rows_of(copy)
        return [name.removeprefix('="').removesuffix('"') for name in header[1:]], rows

    def check(self, path, series, *options, option="-prices"):
        """The table must be the span and the assets with the most values, and its gaps filled."""
        names, rows = self.read(option, path, *options)
        dates = sorted(set().union(*series.values()))
        place = {date: i for i, date in enumerate(dates)}
        lives = {name: (place[min(values)], place[max(values)]) for name, values in series.items() if values}
        starts, ends = map(set, zip(*lives.values(), strict=True))
        spans = [
            (first, last, [name for name, life in lives.items() if life[0] <= first and life[1] >= last])
            for first in starts
            for last in ends
        ]
        if "drop_dates" in options:
            spans = [span for span in spans if len(span[2]) == len(lives)]
        first, last, kept = max(spans, key=lambda span: (span[1] - span[0] + 1) * len(span[2]))
        self.assertEqual(names, kept)
        self.assertEqual([row[0] for row in rows], dates[first : last + 1])
        for i, name in enumerate(names, 1):
            expected = [0.0]
            for date in dates:
                expected.append(series[name].get(date, expected[-1] if option == "-prices" else 0.0))
            self.assertTrue([float(row[i]) for row in rows] == expected[first + 1 : last + 2], name)

    def test_wide(self):
        for path, encoding, spelling, options in [
            ("china/csi300_close_wide_adjusted_2016_2021.csv", "utf-8", ISO, []),
            ("prices/pypfopt_stock_prices.csv", "utf-8", ISO, []),
            ("prices/pypfopt_stock_prices.csv", "utf-8", ISO, ["-late_listings", "drop_dates"]),
            ("prices/gbk_wide_gold.csv", "gbk", "%Y/%m/%d", []),
        ]:
            with self.subTest(path):
                header, *rows = rows_of(path, encoding)
                self.check(path, columns(header, rows, spelling), *options)

    def test_yfinance(self):
        path = "prices/yfinance_3row_header.csv"
        fields, tickers, _, *rows = rows_of(path)
        self.check(
            path, columns([ticker * (field == "Close") for field, ticker in zip(fields, tickers, strict=True)], rows)
        )

    def test_long(self):
        path, series = "prices/long_vega_stocks.csv", {}
        for symbol, date, price in rows_of(path)[1:]:
            series.setdefault(symbol, {})[day(date, "%b %d %Y")] = float(price)
        self.check(path, series)
        self.check(path, series, "-late_listings", "drop_dates")

    def test_french(self):
        path = "prices/french_49_Industry_Portfolios.CSV"
        rows = rows_of(path)
        headers = [i for i, row in enumerate(rows) if row[0] == ""]
        for table, spelling, options in [(0, "%Y%m", []), (2, "  %Y", ["-table", 3, "-late_listings", "drop_dates"])]:
            body = rows[headers[table] + 1 : headers[table + 1] - 1]
            series = columns(rows[headers[table]], body, spelling, lambda text: float(text) / 100)
            self.check(path, series, *options, option="-returns")

    def test_single_assets(self):
        for name, heading, spelling, marks, delimiter in [
            ("german_semicolon_allianz", "Schlusskurs", ISO, {".": "", ",": "."}, ";"),
            ("nasdaq_dollar_newest_first", "Close/Last", "%m/%d/%Y", {"$": ""}, ","),
            ("investing_com_dax", "Price", "%b %d, %Y", {",": ""}, ","),
        ]:
            with self.subTest(name):
                path, plain = f"prices/{name}.csv", str.maketrans(marks)
                self.check(
                    path, one_asset(path, heading, spelling, lambda t, p=plain: float(t.translate(p)), delimiter)
                )

    def test_folder(self):
        series = {}
        for path in sorted((DATA / "china/per_stock").glob("*.csv")):
            series |= one_asset(path.resolve(), "close")
        self.assertEqual(len(series), 12)
        self.check("china/per_stock", series)

    def test_or_library(self):
        for number in range(1, 8):
            path = f"orlib/indtrack{number}.txt"
            stocks, weeks, *prices = map(float, (DATA / path).read_text().split())
            length = int(weeks) + 1
            _, rows = self.read("-prices", path)
            found = [float(row[i + 1]) for i in range(len(rows[0]) - 1) for row in rows]
            self.assertTrue(found == prices[length : length * (int(stocks) + 1)], path)


if __name__ == "__main__":
    if not os.environ.get("SVI_TEST_DATA"):
        print("Skipped: SVI_TEST_DATA is not set")
        sys.exit(77)
    unittest.main()
