"""Prints the values from statsmodels and ArviZ that `bvar-cli/tests/oracles.json` keeps.

Standard input is the output of `bvar data`.
"""

import json
import sys
from typing import Any

import arviz
import numpy as np
import pandas as pd
from statsmodels.tsa.api import VAR

# Chains, their length, their autocorrelation, the shift between them, and a grid that makes ties.
CHAINS = [(4, 500, 0.0, 0.0, 0), (2, 1001, 0.9, 0.0, 0), (4, 200, -0.6, 0.0, 0), (3, 300, 0.5, 0.4, 0)]
CHAINS += [(2, 400, 0.7, 0.0, 3), (2, 30, 0.99, 1.0, 0), (2, 9, 0.2, 0.0, 0)]


def chains(count: int, length: int, persistence: float, shift: float, grid: int) -> dict[str, Any]:
    """Diagnostics of chains from a generator that the Rust test repeats exactly."""
    state, draws = 1, np.zeros((count, length))
    for chain in range(count):
        level = 0.0
        for t in range(length):
            state = state * 48271 % 2147483647
            level = persistence * level + (state / 2147483647 - 0.5)
            draws[chain, t] = (np.floor(level * grid) if grid else level) + shift * chain
    return {
        "case": [count, length, persistence, shift, grid],
        "expected": [arviz.ess(draws, method="bulk"), arviz.ess(draws, method="tail"), arviz.rhat(draws)],
    }


def main() -> None:
    data = pd.read_csv(sys.stdin, index_col=0, float_precision="round_trip")[["gdp", "prices", "rate"]].to_numpy()
    plain = VAR(data).fit(2)
    outside = VAR(data[:, :2], exog=data[:, 2:]).fit(2, trend="ct")
    values = {
        "coefficients": plain.params.tolist(),
        "covariance": plain.sigma_u.tolist(),
        "responses": plain.irf(8).orth_irfs.tolist(),
        "shares": plain.fevd(8).decomp.tolist(),
        "with_trend_and_rate": outside.params.tolist(),
        "diagnostics": [chains(*case) for case in CHAINS],
    }
    print("{\n" + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in values.items()) + "\n}")


if __name__ == "__main__":
    main()
