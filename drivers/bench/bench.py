"""Times SVI and its peers in turn, prints the figures, and writes them to bench.json in the build folder."""

import argparse
import sys
from collections.abc import Callable

import machine
from contenders import BUILD
from costly_samples import measure_reductions, study_grids
from obstacle import compare_obstacles, compare_random_obstacles
from one_sample import compare_one_sample
from portfolio import compare_portfolios
from python_operator import compare_python
from same_accuracy import compare_paper_method, compare_sample_average, compare_streams, compare_vraseg_ranks
from same_work import compare_bare_kernel, compare_levels, compare_libraries, compare_ranks, compare_sizes
from timing import BenchmarkError, write_figures

SECTIONS: dict[str, Callable[[int, float], None]] = {
    "speed": compare_libraries,
    "ranks": compare_ranks,
    "bare": compare_bare_kernel,
    "callback": compare_one_sample,
    "python": compare_python,
    "average": compare_sample_average,
    "streams": compare_streams,
    "vraseg-ranks": compare_vraseg_ranks,
    "portfolio": compare_portfolios,
    "obstacle": compare_obstacles,
    "lognormal": compare_random_obstacles,
    "levels": compare_levels,
    "growth": compare_sizes,
    "reductions": measure_reductions,
    "grids": study_grids,
    "paper": compare_paper_method,
}


def section_list(text: str) -> list[str]:
    names = text.split(",")
    for name in names:
        if name not in SECTIONS:
            raise argparse.ArgumentTypeError(f"'{name}' is not one of {', '.join(SECTIONS)}")
    return names


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5, help="runs of each contender on each case")
    parser.add_argument("--scale", type=float, default=1, help="a factor on the samples, such as 0.1 for a trial")
    parser.add_argument("--only", type=section_list, default=list(SECTIONS), help=f"some of {','.join(SECTIONS)}")
    parser.add_argument("--skip", type=section_list, default=[], help="sections to leave out, such as the slow paper")
    arguments = parser.parse_args()
    if arguments.repeats < 1 or not 0 < arguments.scale <= 1e6:
        parser.error("--repeats must be at least 1, and --scale above 0 and at most 1e6")

    facts = {"machine": machine.describe(), "repeats": arguments.repeats, "scale": arguments.scale}
    print(facts["machine"])
    path = BUILD / "bench.json"
    try:
        for name in arguments.only:
            if name not in arguments.skip:
                SECTIONS[name](arguments.repeats, arguments.scale)
                write_figures(path, facts)
    except (BenchmarkError, OSError) as error:
        sys.exit(f"bench: {error}")


if __name__ == "__main__":
    main()
