"""Prints the parallel efficiency of the JSON reports named on the command line, against the first of them.

Efficiency compares evaluations a second a rank, which suits strong and weak scaling alike.
"""

import json
import sys
from pathlib import Path


def rate(report: dict[str, float]) -> float:
    return report["evaluations"] / report["seconds"] / report["ranks"]


def main() -> None:
    reports = [json.loads(Path(path).read_text("utf-8")) for path in sys.argv[1:]]
    print(f"{'ranks':>6}{'evaluations':>20}{'seconds':>11}{'efficiency':>12}")
    for report in reports:
        efficiency = rate(report) / rate(reports[0])
        print(f"{report['ranks']:6d}{report['evaluations']:20,d}{report['seconds']:11.3f}{efficiency:12.1%}")


if __name__ == "__main__":
    main()
