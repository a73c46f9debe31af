"""Print synthetic_prices.csv: five years of weekly prices of 20 made-up assets that share one market factor."""

import datetime
import math
import random

ASSETS = 20
WEEKS = 260


def main() -> None:
    generator = random.Random(1)
    drifts = [generator.uniform(0.0005, 0.003) for _ in range(ASSETS)]
    betas = [generator.uniform(0.5, 1.5) for _ in range(ASSETS)]
    volatilities = [generator.uniform(0.015, 0.05) for _ in range(ASSETS)]
    prices = [100.0] * ASSETS
    print("date", *(f"SYNTHETIC_{i + 1:02}" for i in range(ASSETS)), sep=",")
    for week in range(WEEKS + 1):
        date = datetime.date(2001, 1, 5) + datetime.timedelta(weeks=week)
        print(date, *(f"{price:.2f}" for price in prices), sep=",")
        market = generator.gauss(0, 0.02)
        for i in range(ASSETS):
            prices[i] *= math.exp(drifts[i] + betas[i] * market + generator.gauss(0, volatilities[i]))


if __name__ == "__main__":
    main()
