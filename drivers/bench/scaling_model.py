"""A model of parallel efficiency far beyond this machine, from counted messages and measured costs on it."""

import argparse
import csv
import json
import math
import subprocess
import sys
import tempfile
from dataclasses import astuple, dataclass, replace
from pathlib import Path

SETUP = Path(__file__).resolve().parents[2] / "jobs" / "setup.sh"
PROBLEM = "-problem complementarity -planted -n 100"
ASEG = "-paper -svi_atol 0 -svi_max_it 20 -svi_final_bound false -svi_batch_type constant -svi_batch_size"
BATCH = 6400
RANKS = (64, 512, 4096)
HOPS = (2e-6, 2e-5)  # seconds for one step of a reduction: a fast interconnect, and Ethernet
BYTES_A_SECOND = 1e10
PART = 256  # samples that the slowest rank may have over its share


@dataclass(frozen=True)
class Run:
    iterations: float
    evaluations: float
    collectives: float
    size: float  # bytes that a rank put into them
    shared: float  # passes through a batch that were split over the ranks
    sampling: float  # seconds
    serial: float  # seconds of all else


def measure(options: str, ranks: int) -> tuple[Run, list[float]]:
    with tempfile.TemporaryDirectory() as folder:
        report, log = Path(folder, "report.json"), Path(folder, "log.csv")
        launch = ["bash", "-c", 'source "$0" && launch "$@"', str(SETUP), str(ranks), "svi-solve"]
        outputs = ["-json", str(report), "-log_view", f":{log}:ascii_csv"]
        done = subprocess.run([*launch, *f"{PROBLEM} {options}".split(), *outputs], capture_output=True, check=False)
        if not report.exists():
            sys.exit(f"svi-solve failed on {ranks} ranks:\n{done.stderr.decode()}")
        result = json.loads(report.read_text())
        events = {row["Event Name"]: row for row in csv.DictReader(log.read_text().splitlines()) if row["Rank"] == "0"}
    sampling = float(events["SVISample"]["Time"])
    counts = (result[key] for key in ("iterations", "evaluations", "collectives", "collective_bytes"))
    numbers = [*counts, int(events["SVISumBatch"]["Count"]), sampling, result["seconds"] - sampling]
    return Run(*numbers), result["x"]


def count(name: str, options: str, check_ranks: int) -> Run:
    """Times on one rank, and messages on two, which must be those of any other number."""
    alone, x = measure(options, 1)
    pair, _ = measure(options, 2)
    print(
        f"{name:34}{pair.iterations:11,}{pair.collectives:13,}{pair.collectives / pair.iterations:14.1f}"
        f"{pair.size / pair.iterations:12,.0f}{1e6 * alone.sampling / alone.evaluations:12.2f}",
        end="",
    )
    if check_ranks:
        many, same = measure(options, check_ranks)
        print(
            f"{many.collectives:13,}{many.size / many.iterations:12,.0f}   {'same' if same == x else 'OTHER'} bits",
            end="",
        )
    print(flush=True)
    return replace(pair, sampling=alone.sampling, serial=alone.serial)


def efficiency(run: Run, ranks: int, hop: float) -> float:
    imbalance = run.shared * PART * run.sampling / run.evaluations
    messages = math.log2(ranks) * (run.collectives * hop + run.size / BYTES_A_SECOND)
    return (run.serial + run.sampling) / ranks / (run.serial + run.sampling / ranks + imbalance + messages)


def print_row(name: str, run: Run) -> None:
    cells = "".join(f"{efficiency(run, ranks, hop):8.0%}" for hop in HOPS for ranks in RANKS)
    print(f"{name:28}{run.sampling + run.serial:14.2g}{cells}")


def tighten(loose: Run, tight: Run, decades: int) -> Run:
    """Each tenth of the tolerance multiplies the samples, and adds to the steps, as the last tenth did."""
    steps = Run(*(b + decades * max(b - a, 0) for a, b in zip(astuple(loose), astuple(tight), strict=True)))
    growth = (tight.evaluations / loose.evaluations) ** decades
    return replace(steps, evaluations=tight.evaluations * growth, sampling=tight.sampling * growth)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check-ranks", type=int, default=64, help="count again on this many ranks; 0 for no check")
    check = parser.parse_args().check_ranks

    print(f"Measured: svi-solve {PROBLEM}")
    print(
        f"{'':34}{'iterations':>11}{'collectives':>13}{'an iteration':>14}{'bytes each':>12}{'us a sample':>12}", end=""
    )
    print(f"{f'on {check} ranks':>13}{'bytes each':>12}" if check else "")
    aseg = count(f"aseg, batches of {BATCH}", f"{ASEG} {BATCH}", check)
    count("vraseg, 0.1, model shared", "-svi_atol 0.1 -svi_latency 0", check)
    count("vraseg, 0.1, model everywhere", "-svi_atol 0.1 -svi_latency 1", check)
    loose = count("vraseg, 1e-3, model shared", "-svi_atol 1e-3 -svi_latency 0", 0)
    tight = count("vraseg, 1e-4, model shared", "-svi_atol 1e-4 -svi_latency 0", 0)

    print("\nModelled efficiency")
    print(f"{'':42}" + "".join(f"{f'{hop * 1e6:g} us a hop':>24}" for hop in HOPS))
    print(f"{'':28}{'s on one rank':>14}" + "".join(f"{ranks:8}" for _ in HOPS for ranks in RANKS))
    for batch in 1e6, 1e7, 1e8:
        factor = batch / BATCH
        larger = replace(aseg, evaluations=aseg.evaluations * factor, sampling=aseg.sampling * factor)
        print_row(f"aseg, batches of {batch:.0e}", larger)
    for decades in range(4):
        print_row(f"vraseg, tolerance {1e-4 / 10**decades:.0e}", tighten(loose, tight, decades))


if __name__ == "__main__":
    main()
