"""Prints the JSON reports named on the command line side by side, one row each."""

import json
import sys
from pathlib import Path

FORMATS = {
    "method": "",
    "converged": "",
    "iterations": "d",
    "evaluations": ",d",
    "residual": ".2e",
    "residual_bound": ".2e",
    "true_residual": ".2e",
    "seconds": ".3f",
}


def cell(value: object, style: str) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return format(value, style)


def main() -> None:
    rows = [[key.replace("_", " ") for key in FORMATS]]
    for path in sys.argv[1:]:
        report = json.loads(Path(path).read_text("utf-8"))
        rows.append([cell(report[key], style) for key, style in FORMATS.items()])
    widths = [max(len(row[i]) for row in rows) for i in range(len(FORMATS))]
    for name, *values in rows:
        print(name.ljust(widths[0]), *map(str.rjust, values, widths[1:]), sep="  ")


if __name__ == "__main__":
    main()
