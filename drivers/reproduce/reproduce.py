"""Regenerates the tables and figures of Qu, Bian and Chen, and prints the tables with the published figures."""

import argparse
import math
import os
import sys
from collections.abc import Iterable
from pathlib import Path

from paper_figures import Figure, portfolio_figure, residual_figure
from paper_tables import ExampleTable, PortfolioTable
from published import DATA_SETS, EXAMPLES, NIKKEI, DataSet
from solves import RunError, Store

SECTIONS = ("example1", "example2", "portfolio", "figures")
SIZES = sorted({n for example in EXAMPLES for n in [*example.table, *example.figure_gammas]})

Part = ExampleTable | PortfolioTable | Figure


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="reproduce.sh", description=__doc__)
    parser.add_argument("--sections", nargs="+", choices=SECTIONS, default=SECTIONS, help="which to run (all)")
    parser.add_argument("--sizes", nargs="+", type=int, choices=SIZES, default=SIZES, help="of the paper's n (all)")
    parser.add_argument("--seeds", type=int, default=10, help="runs a cell (10)")
    parser.add_argument("--figure-seconds", type=float, default=4.0, help="cap on each of a figure's runs (4)")
    parser.add_argument("--cores", type=int, default=1, help="solves at a time (one a core)")
    parser.add_argument("--fresh", action="store_true", help="reuse no earlier result")
    parser.add_argument("--output", type=Path, help="where the results go (reproduce in the build folder)")
    parser.add_argument("--build", type=Path, required=True, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    for name in ("seeds", "figure_seconds", "cores"):
        if not 0 < getattr(arguments, name) < math.inf:
            parser.error(f"--{name.replace('_', '-')} must be positive and finite")
    arguments.output = arguments.output or arguments.build / "reproduce"
    return arguments


def at_hand(data: str, data_sets: Iterable[DataSet], purpose: str) -> list[DataSet]:
    """Says which are skipped."""
    if not data:
        print(f"Skipping {purpose}: SVI_TEST_DATA is not set", file=sys.stderr)
        return []
    found = []
    for data_set in data_sets:
        if Path(data, data_set.file).is_file():
            found.append(data_set)
        else:
            print(f"Skipping {data_set.name} in {purpose}: there is no {Path(data, data_set.file)}", file=sys.stderr)
    return found


def plan(arguments: argparse.Namespace) -> list[Part]:
    data = os.environ.get("SVI_TEST_DATA", "")
    parts: list[Part] = []
    for example in EXAMPLES:
        if f"example{example.number}" not in arguments.sections:
            continue
        if sizes := [n for n in example.table if n in arguments.sizes]:
            parts.append(ExampleTable(example, sizes, arguments.seeds))
        else:
            print(f"Skipping Example {example.number}: its table has n in {list(example.table)}", file=sys.stderr)
    if "portfolio" in arguments.sections and (data_sets := at_hand(data, DATA_SETS, "the portfolio table")):
        parts.append(PortfolioTable(Path(data), data_sets))
    if "figures" in arguments.sections:
        for example in EXAMPLES:
            sizes = [n for n in example.figure_gammas if n in arguments.sizes]
            parts += [residual_figure(arguments.output, example, n, arguments.figure_seconds) for n in sizes]
        if at_hand(data, [NIKKEI], "the portfolio figure"):
            parts.append(portfolio_figure(arguments.output, Path(data)))
    return parts


def reproduce(arguments: argparse.Namespace) -> None:
    parts = plan(arguments)
    store = Store(arguments.build.resolve(), arguments.output / "reports")
    store.complete((solve for part in parts for solve in part.solves), arguments.cores, arguments.fresh)
    text = "".join(f"{part.present(store)}\n\n" for part in parts)
    print(text, end="")
    (arguments.output / "results.md").write_text(text, "utf-8")


def main() -> None:
    try:
        reproduce(parse_arguments())
    except (RunError, OSError) as error:
        sys.exit(f"reproduce.sh: {error}")
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
