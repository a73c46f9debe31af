"""The experiments of Qu, Bian and Chen, with the figures in their tables."""

from dataclasses import dataclass

TOLERANCE = 1e-2


@dataclass(frozen=True)
class Cell:
    """Means of ten runs."""

    iterations: float
    seconds: float
    anderson_steps: float | None = None


@dataclass(frozen=True)
class Example:
    number: int
    problem: str
    table: dict[int, dict[str, Cell]]  # by n and method
    figure_gammas: dict[int, float]  # by n; svi-solve -paper knows those of the table


EXAMPLES = (
    Example(
        1,
        "complementarity",
        {
            10: {"aseg": Cell(36.7, 0.0407, 27.7), "seg": Cell(40, 0.0355)},
            20: {"aseg": Cell(62.3, 0.1376, 41.9), "seg": Cell(67.5, 0.1390)},
            30: {"aseg": Cell(59.1, 0.1258, 46.1), "seg": Cell(67.5, 0.1372)},
            50: {"aseg": Cell(80, 0.3442, 54.1), "seg": Cell(94, 0.4192)},
            100: {"aseg": Cell(94.9, 0.7064, 63.8), "seg": Cell(106.3, 0.8094)},
        },
        {50: 0.05, 70: 0.03, 100: 0.02, 150: 0.01},
    ),
    Example(
        2,
        "fractional",
        {
            10: {"aseg": Cell(24.9, 0.2930, 16.6), "seg": Cell(62.4, 1.5853)},
            20: {"aseg": Cell(44.3, 1.6086, 25.9), "seg": Cell(77, 4.6915)},
            30: {"aseg": Cell(49.1, 3.3112, 29.6), "seg": Cell(75.7, 7.4201)},
            50: {"aseg": Cell(69.9, 14.4326, 39), "seg": Cell(119.7, 42.2535)},
            100: {"aseg": Cell(96.5, 113.4942, 53.9), "seg": Cell(124, 206.2057)},
        },
        dict.fromkeys((10, 20, 30, 40), 0.9),
    ),
)


@dataclass(frozen=True)
class Performance:
    sharpe: float
    annual_return: float


@dataclass(frozen=True)
class DataSet:
    name: str
    file: str  # under SVI_TEST_DATA
    options: tuple[str, ...]
    naive: Performance
    aseg: Performance


# The paper's formula gives 260 training weeks, but its naive Sharpe ratios are those of 259.
WEEKS = ("-train_periods", "259")
# Its own CSI300 prices, of 2015 to 2022, are not at hand.
CSI300 = "china/csi300_close_wide_adjusted_2016_2021.csv"
TRADED = ("-max_zero_returns", "0.1")

DAX = DataSet("DAX, Data 1", "orlib/indtrack2.txt", WEEKS, Performance(0.2701, 9.5974e-4), Performance(0.2744, 0.0015))
NIKKEI = DataSet(
    "Nikkei, Data 2", "orlib/indtrack5.txt", WEEKS, Performance(-0.2135, -0.0010), Performance(0.0716, 3.4974e-4)
)
DATA_SETS = (
    DAX,
    NIKKEI,
    DataSet(
        "CSI300, stand-in for Data 5", CSI300, TRADED, Performance(0.0506, 6.4001e-5), Performance(0.0534, 8.2941e-5)
    ),
    DataSet(
        "CSI300, stand-in for Data 6",
        CSI300,
        (*TRADED, "-top", "100"),
        Performance(0.0465, 6.5498e-5),
        Performance(0.0536, 8.3823e-5),
    ),
)
