"""Runs covbayesvar's hierarchical Minnesota model on a CSV file. Its sampler works only with one hyperparameter.

The last line printed holds the seconds, the effective draws of the tightness, and its mean. The search for the mode,
which only the first run of a model needs, is timed apart and subtracted. Of two proposal scales the better counts.
"""

import sys
import time

import arviz
import numpy as np
import pandas as pd
from covbayesvar.large_bvar import bvarGLP

DRAWS = 1000
BURN = 100


def main() -> None:
    data = pd.read_csv(sys.argv[1], index_col=0).to_numpy()
    white_noise = [] if sys.argv[2] == "1" else list(range(data.shape[1]))
    settings = {"MNpsi": 0, "sur": 0, "noc": 0, "Vc": 1e6, "pos": white_noise, "Fcast": 0, "MCMCfcast": 0}
    np.random.seed(1)
    start = time.process_time()
    bvarGLP(data, 4, mcmc=0, **settings)
    search = time.process_time() - start
    runs = []
    for scale in (1.0, 2.4):
        start = time.process_time()
        result = bvarGLP(data, 4, Ndraws=DRAWS + BURN, Ndrawsdiscard=BURN, MCMCconst=scale, **settings)
        seconds = time.process_time() - start - search
        tightness = np.ravel(result["mcmc"]["lambda"])
        runs.append((seconds, arviz.ess(tightness[None, :]), tightness.mean()))
    print("\n", *max(runs, key=lambda run: run[1] / run[0]))


if __name__ == "__main__":
    main()
