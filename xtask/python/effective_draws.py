"""Prints the median effective draws a sweep of the baseline's reduced-form coefficients, from its .npz file."""

import sys

import arviz
import numpy as np


def main() -> None:
    structural = np.load(sys.argv[1])["theta"].astype(float)
    draws, series, _ = structural.shape
    reduced = np.linalg.solve(np.eye(series) + structural[:, :, -series:], structural[:, :, :-series])
    print(np.median([arviz.ess(trace[None, :]) for trace in reduced.reshape(draws, -1).T]) / draws)


if __name__ == "__main__":
    main()
