"""Posterior moments of every shipped prior and model of the errors, without any of our samplers.

It follows the formulas in docs/models.md. Everything but the coefficients is drawn from its prior, or near it, and
weighted by the likelihood with the coefficients integrated out. The sample is short, so that this importance sampling
is accurate. A kind takes a minute or two, `factor` longer, and `order-invariant` half an hour.
This prints lines for bvar-cli/tests/moments.json, by default of every kind:

    bvar data --columns gdp,prices | python moments.py prior-minnesota volatility-common
"""

import json
import sys
from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import logsumexp, multigammaln

Array: TypeAlias = NDArray[np.float64]
# Log weights, and a draw of B for each: by regressor and equation.
Weighted: TypeAlias = tuple[Array, Array]

NAMES = ["gdp", "prices"]
FIRST, LAST = "1976Q3", "1982Q3"
PANDEMIC_START = "1980Q2"
SIMULATED_FROM = "1990Q1"
TRAINING_ROWS = 12
BATCH = 100_000
EFFECTIVE_DRAWS = 10_000
GROUPS = (2, BATCH, 1, 1)

random = np.random.default_rng(1)
table = np.loadtxt(sys.stdin, delimiter=",", skiprows=1, dtype=str)
dates = list(table[:, 0])
everything = table[:, 1:].astype(float)
data = everything[dates.index(FIRST) : dates.index(LAST) + 1]


def lagged(values: Array, lags: int) -> tuple[Array, Array]:
    earlier = [values[lags - lag : -lag] for lag in range(1, lags + 1)]
    return np.column_stack([np.ones(len(values) - lags), *earlier]), values[lags:]


def scales(order: int) -> Array:
    fits = (np.linalg.lstsq(*lagged(series, order), rcond=None) for series in data.T)
    return np.array([fit[1][0] for fit in fits]) / (len(data) - order)


X, Y = lagged(data, 1)
T, M = X.shape
N = len(NAMES)
S2 = scales(4)


def gamma_with_mode(mode: float, sd: float) -> Array:
    scale = (np.sqrt(mode**2 + 4 * sd**2) - mode) / 2
    return random.gamma(1 + mode / scale, scale, BATCH)


def stationary_path(step_variance_mean: float = 0.015) -> Array:
    persistence, step = random.beta(10, 1.5, BATCH), np.sqrt(random.exponential(step_variance_mean, BATCH))
    path = random.normal(size=(T, BATCH)) * step
    path[0] /= np.sqrt(1 - persistence**2)
    for t in range(1, T):
        path[t] += persistence * path[t - 1]
    return path.T


def level(variance: float) -> tuple[Array, Array]:
    """A draw near 0, and its log weight under the prior N(0, variance)."""
    noise = random.standard_t(5, BATCH)
    value = 0.6 * noise
    return value[:, None], 3 * np.log1p(noise**2 / 5) - value**2 / (2 * variance)


def heavy_tails(degrees: Array) -> Array:
    return degrees[:, None] / random.chisquare(degrees[:, None], (BATCH, T))


# Each model of one shock gives its variance at every row, and a log weight.
def constant(s2: float) -> tuple[Array, Array]:
    return np.repeat(s2 / 2 / random.gamma(1.5, size=(BATCH, 1)), T, axis=1), np.zeros(BATCH)


def stochastic(s2: float) -> tuple[Array, Array]:
    start, log_weight = level(10)
    steps = random.normal(size=(BATCH, T)) * np.sqrt(0.04 / random.gamma(5, size=(BATCH, 1)))
    return s2 * np.exp(start + steps.cumsum(axis=1)), log_weight


def stochastic_t(s2: float) -> tuple[Array, Array]:
    variances, log_weight = stochastic(s2)
    return variances * heavy_tails(2 + random.gamma(2, 10, BATCH)), log_weight


def robust(s2: float, has_mean: bool = True, step_variance_mean: float = 0.015) -> tuple[Array, Array]:
    mean, log_weight = level(4)
    squared_scales = s2 * (np.exp(has_mean * mean + stationary_path(step_variance_mean)) + 1e-4)
    return squared_scales * heavy_tails(3 + random.gamma(2, 4, BATCH)), has_mean * log_weight


def normal_gamma(size: tuple[int, ...]) -> Array:
    shape = random.exponential(size=(BATCH, 1, 1))
    return 2 * random.gamma(shape, 2 / shape, size)


LOCAL_VARIANCES: dict[str, Callable[[tuple[int, ...]], Array]] = {
    "adaptive": np.ones,
    "normal-gamma": normal_gamma,
    "lasso": lambda size: 2 * random.gamma(1, 2, size),
    "horseshoe": lambda size: random.standard_cauchy(size) ** 2,
    "t": lambda size: 1.5 / random.gamma(1.5, size=size),
    "dirichlet-laplace": lambda size: random.exponential(2, size) * random.gamma(0.5, 2, size) ** 2,
}


def by_group(values: Array) -> Array:
    """From one value for own lags and one for the others."""
    return np.where(np.eye(N) == 1, values[0], values[1])


def r2d2(size: tuple[int, ...]) -> Array:
    """Times its κ over the usual scale of that."""
    return random.exponential(size=size) * random.gamma(0.1, size=size) / by_group(random.gamma(0.5, size=GROUPS))


def ssvs(size: tuple[int, ...]) -> Array:
    return np.where(random.uniform(size=size) < by_group(random.uniform(size=GROUPS)), 1, 1e-4)


MINNESOTA_ONLY: dict[str, Callable[[tuple[int, ...]], Array]] = {"r2d2": r2d2, "ssvs": ssvs}


def prior_variances(local: str, is_minnesota: bool, estimates_all: bool) -> Array:
    """By regressor and equation. The last regressor is the first series' current value."""
    own, cross, intercept, current = (random.exponential(mean, (BATCH, 1, 1)) for mean in (0.04, 0.04**2, 100, 1))
    if not estimates_all:
        intercept, current = np.full_like(own, 100), np.ones_like(own)
    if local == "r2d2":
        own, cross = np.full_like(own, 0.04), np.full_like(own, 0.04**2)
    lags = np.where(np.eye(N) == 1, own, cross * S2 / S2[:, None]) if is_minnesota else own
    lags = lags * (LOCAL_VARIANCES | MINNESOTA_ONLY)[local]((BATCH, N, N))
    return np.concatenate([intercept * S2, lags, current * S2 / S2[0]], axis=1)


def regression(products: Array, cross: Array, variances: Array) -> Weighted:
    """From X'WX and X'Wy under a centred normal prior. The caller adds the terms in y'Wy and |W|."""
    sd = np.sqrt(variances)
    precision = np.eye(sd.shape[1]) + sd[:, :, None] * products * sd[:, None, :]
    factor = np.linalg.cholesky(precision)
    whitened = np.linalg.solve(factor, (sd * cross)[..., None])
    draws = np.linalg.solve(factor.swapaxes(1, 2), whitened + random.normal(size=whitened.shape))
    log_volume = np.log(np.diagonal(factor, axis1=1, axis2=2)).sum(axis=1)
    return 0.5 * (whitened**2).sum(axis=(1, 2)) - log_volume, sd * draws[..., 0]


def moments_of(regressors: Array, responses: Array, weights: Array) -> tuple[Array, Array, Array]:
    outer = (regressors[:, :, None] * regressors[:, None, :]).reshape(T, -1)
    products = (weights @ outer).reshape(BATCH, regressors.shape[1], -1)
    rest = 0.5 * (np.log(weights) - weights * responses**2).sum(axis=1)
    return products, (weights * responses) @ regressors, rest


def recursive(local: str, is_minnesota: bool, shock: Callable[[float], tuple[Array, Array]]) -> Weighted:
    variances = prior_variances(local, is_minnesota, shock is robust)
    total, equations = np.zeros(BATCH), []
    for i in range(N):
        shock_variances, log_weight = shock(S2[i])
        products, cross, rest = moments_of(np.column_stack([X, Y[:, :i]]), Y[:, i], 1 / shock_variances)
        log_likelihood, draws = regression(products, cross, variances[:, : M + i, i])
        total += log_weight + log_likelihood + rest
        equations.append(draws)
    first, second = equations
    return total, np.stack([first, second[:, :M] + second[:, M:] * first], axis=2)


def with_drift(rows: Array, shock_variances: Array, step_variance: Array, variances: Array) -> Weighted:
    """A regression of the last column on the others, plus a random walk that a Kalman filter integrates out.

    The first coefficient is the intercept, and gains the walk's last value.
    """
    state, uncertainty = np.zeros((BATCH, rows.shape[1])), np.zeros(BATCH)
    whitened, log_volume = np.empty((BATCH, *rows.shape)), np.zeros(BATCH)
    for t, row in enumerate(rows):
        uncertainty += step_variance
        total, surprise = uncertainty + shock_variances[:, t], row - state
        whitened[:, t] = surprise / np.sqrt(total)[:, None]
        log_volume += 0.5 * np.log(total)
        state += (uncertainty / total)[:, None] * surprise
        uncertainty *= shock_variances[:, t] / total
    products = whitened.swapaxes(1, 2) @ whitened
    log_likelihood, draws = regression(products[:, :-1, :-1], products[:, :-1, -1], variances)
    draws[:, 0] += state[:, -1] - (state[:, :-1] * draws).sum(axis=1) + np.sqrt(uncertainty) * random.normal(size=BATCH)
    return log_likelihood - log_volume - 0.5 * products[:, -1, -1], draws


def default() -> Weighted:
    """The equation of `prices` comes first, and B has the last intercepts."""
    variances = prior_variances("normal-gamma", True, True)
    variances[:, M] *= S2[0] / S2[1]
    total, equations = np.zeros(BATCH), []
    for earlier, i in enumerate([1, 0]):
        shock_variances, log_weight = robust(S2[i], step_variance_mean=0.1)
        rows = np.column_stack([X, Y[:, 1 : 1 + earlier], Y[:, i]])
        step_variance = 0.06**2 * S2[i] * random.chisquare(1, BATCH)
        log_likelihood, draws = with_drift(rows, shock_variances, step_variance, variances[:, : M + earlier, i])
        total += log_weight + log_likelihood
        equations.append(draws)
    prices, gdp = equations
    return total, np.stack([gdp[:, :M] + gdp[:, M:] * prices, prices], axis=2)


def walk(mean: Array, first: Array, steps: Array, dates: list[list[tuple[Array, Array, Array]]]) -> Weighted:
    """The log likelihood of a random walk, and a draw of its last value.

    Each date has some observations: their loadings, their value, and the variance of their noise.
    """
    state, covariance, total = np.tile(mean, (BATCH, 1)), first - steps, np.zeros(BATCH)
    for observations in dates:
        covariance = covariance + steps
        for loadings, value, noise in observations:
            spread = (covariance @ loadings[..., None])[..., 0]
            variance, surprise = (spread * loadings).sum(axis=1) + noise, value - (state * loadings).sum(axis=1)
            total -= 0.5 * (np.log(variance) + surprise**2 / variance)
            state += spread * (surprise / variance)[:, None]
            covariance -= spread[:, :, None] * spread[:, None, :] / variance[:, None, None]
    roots, axes = np.linalg.eigh(covariance)
    return total, state + (axes @ (np.sqrt(np.abs(roots)) * random.normal(size=roots.shape))[..., None])[..., 0]


def all_drift(scale: float) -> Weighted:
    """With constant variances, and `prices` first. With one lag of two series, a group of slopes has one member."""
    variances = prior_variances("normal-gamma", True, False)
    variances[:, M] *= S2[0] / S2[1]
    total, equations = np.zeros(BATCH), []
    for earlier, i in enumerate([1, 0]):
        noise, log_weight = constant(S2[i])
        rows = np.column_stack([X, Y[:, 1 : 1 + earlier]])
        count = rows.shape[1]
        of_slopes = scale / 4 * random.chisquare(1, (BATCH, count - 1)) / rows[:, 1:].std(axis=0)
        sds = np.sqrt(S2[i]) * np.column_stack([scale * random.normal(size=BATCH), of_slopes])
        uncentring = np.eye(count)
        uncentring[0, 1:] = -rows[:, 1:].mean(axis=0)
        steps = (uncentring * sds[:, None, :] ** 2) @ uncentring.T
        first = np.eye(count) * variances[:, None, :count, i] + steps
        log_likelihood, draws = walk(
            np.zeros(count), first, steps, [[(rows[t], Y[t, i], noise[:, t])] for t in range(T)]
        )
        total += log_weight + log_likelihood
        equations.append(draws)
    prices, gdp = equations
    return total, np.stack([gdp[:, :M] + gdp[:, M:] * prices, prices], axis=2)


def wishart_steps(scale: Array, degrees: int) -> Array:
    normals = random.normal(size=(BATCH, degrees, len(scale))) @ np.linalg.inv(np.linalg.cholesky(scale))
    return np.linalg.inv(normals.swapaxes(1, 2) @ normals)


def primiceri(of_coefficients: float, of_covariance: float, of_volatility: float) -> Weighted:
    count = TRAINING_ROWS
    estimate = np.linalg.lstsq(X[:count], Y[:count], rcond=None)[0]
    errors = np.cov((Y - X @ estimate)[:count].T, bias=True)
    entry, variances = -errors[0, 1] / errors[0, 0], np.diag(np.linalg.cholesky(errors)) ** 2

    def path(mean: Array, first: Array, steps: Array) -> Array:
        moves = np.linalg.cholesky(steps) @ random.normal(size=(BATCH, len(mean), T - count))
        moves[..., 0] = random.multivariate_normal(mean, first, BATCH)
        return moves.cumsum(axis=2)

    of_entry = np.array([[variances[1] / errors[0, 0] / (count - N)]])
    entries = path(np.array([entry]), 4 * of_entry, wishart_steps(2 * of_covariance**2 * of_entry, 2))[:, 0]
    log_noise = path(np.log(variances), np.eye(N), wishart_steps(3 * of_volatility**2 * np.eye(N), 3))
    # Beyond these bounds the likelihood is nil, and the filter would overflow.
    noise = np.exp(np.clip(log_noise, -12, 30))
    dates = [
        [
            (np.r_[x, 0 * x], y[0], noise[:, 0, t]),
            (entries[:, t, None] * np.r_[x, 0 * x] + np.r_[0 * x, x], y[1] + entries[:, t] * y[0], noise[:, 1, t]),
        ]
        for t, (x, y) in enumerate(zip(X[count:], Y[count:], strict=True))
    ]
    covariance = np.kron(errors, np.linalg.inv(X[:count].T @ X[:count]))
    steps = wishart_steps(of_coefficients**2 * count * covariance, count)
    log_likelihood, draws = walk(estimate.T.ravel(), 4 * covariance, steps, dates)
    return log_likelihood, draws.reshape(BATCH, N, M).swapaxes(1, 2)


def one_factor() -> Weighted:
    """The regression is on B, and then on the factor's coefficients. Its second row is net of the first error."""
    (own, log_weight), (other, other_weight) = robust(S2[0]), robust(S2[1])
    common, loadings = robust(1, has_mean=False)[0], 0.5 * np.sqrt(S2) * random.normal(size=(BATCH, N))
    first = own + loadings[:, :1] ** 2 * common
    slope = loadings.prod(axis=1)[:, None] * common / first
    sds = np.sqrt([first, other + loadings[:, 1:] ** 2 * common * own / first])
    centred = X[:, 1:] - X[:, 1:].mean(axis=0)
    rows = np.zeros((N, BATCH, T, N * M + N + 1))
    for i in range(N):
        rows[i, ..., i * M : (i + 1) * M] = X
        rows[i, ..., N * M : -1] = loadings[:, i, None, None] * centred
        rows[i, ..., -1] = Y[:, i]
    rows[1] -= slope[..., None] * rows[0]
    rows /= sds[..., None]
    products = (rows.swapaxes(2, 3) @ rows).sum(axis=0)

    of_factor = random.exponential(0.01, (BATCH, 1)) * random.chisquare(1, (BATCH, N)) / S2
    of_series = prior_variances("normal-gamma", True, True)[:, :M].swapaxes(1, 2).reshape(BATCH, -1)
    variances = np.column_stack([of_series, of_factor])
    log_likelihood, draws = regression(products[:, :-1, :-1], products[:, :-1, -1], variances)
    predictors = np.column_stack([-draws[:, N * M :] @ X[:, 1:].mean(axis=0), draws[:, N * M :]])
    reduced = draws[:, : N * M].reshape(BATCH, N, M).swapaxes(1, 2) + predictors[:, :, None] * loadings[:, None, :]
    rest = -0.5 * products[:, -1, -1] - np.log(sds).sum(axis=(0, 2))
    return log_weight + other_weight + log_likelihood + rest, reduced


def order_invariant() -> Weighted:
    contemporaneous = (np.eye(N) + random.normal(size=(BATCH, N, N))) / np.sqrt(S2)
    total = T * np.log(np.abs(np.linalg.det(contemporaneous)))
    products, cross = np.zeros((BATCH, N * M, N * M)), np.zeros((BATCH, N * M))
    for row in contemporaneous.swapaxes(0, 1):
        own, own_cross, rest = moments_of(X, row @ Y.T, 1 / robust(1, has_mean=False)[0])
        products += np.einsum("di,dj,dkl->dikjl", row, row, own).reshape(products.shape)
        cross += np.einsum("di,dk->dik", row, own_cross).reshape(cross.shape)
        total += rest
    variances = prior_variances("normal-gamma", True, True)[:, :M].swapaxes(1, 2).reshape(BATCH, -1)
    log_likelihood, draws = regression(products, cross, variances)
    return total + log_likelihood, draws.reshape(BATCH, N, M).swapaxes(1, 2)


def log_normaliser(products: Array, degrees: Array) -> Array:
    """Of the normal-inverse-Wishart distribution that rows (x', y') with these cross-products imply."""
    logs = np.log(np.diagonal(np.linalg.cholesky(products), axis1=1, axis2=2))
    return multigammaln(degrees / 2, N) - N * logs[:, :M].sum(axis=1) - degrees * logs[:, M:].sum(axis=1)


def draw_conjugate(products: Array, degrees: Array) -> tuple[Array, Array]:
    """B and Σ, with the Wishart draw by Bartlett's decomposition."""
    root = np.linalg.cholesky(products).swapaxes(1, 2)
    bartlett = np.tril(random.normal(size=(BATCH, N, N)), -1)
    for i in range(N):
        bartlett[:, i, i] = np.sqrt(random.chisquare(degrees - i, BATCH))
    factor = np.linalg.solve(bartlett, root[:, M:, M:])
    noise = random.normal(size=(BATCH, M, N)) @ factor
    return np.linalg.solve(root[:, :M, :M], root[:, :M, M:] + noise), factor.swapaxes(1, 2) @ factor


def data_products(log_variances: Array | None = None) -> Array:
    rows = np.column_stack([X, Y])
    weights = np.ones((BATCH, T)) if log_variances is None else np.exp(-log_variances)
    return (weights @ (rows[:, :, None] * rows[:, None, :]).reshape(T, -1)).reshape(BATCH, M + N, -1)


def conjugate(prior: Array, degrees: Array, log_variances: Array | None = None) -> Weighted:
    posterior = prior + data_products(log_variances)
    log_weight = log_normaliser(posterior, degrees + T) - log_normaliser(prior, degrees)
    if log_variances is not None:
        log_weight -= N / 2 * log_variances.sum(axis=1)
    return log_weight, draw_conjugate(posterior, degrees + T)[0]


def diagonal_prior(regressor_variances: Array, scale: Array) -> Array:
    return np.eye(M + N) * np.column_stack([1 / regressor_variances, np.tile(scale, (BATCH, 1))])[:, None, :]


def minnesota(path: Callable[[], Array] | None = None) -> Weighted:
    s2, tightness = scales(1), gamma_with_mode(0.2, 0.4)
    variances = np.column_stack([np.full(BATCH, 1e6), tightness[:, None] ** 2 / s2])
    return conjugate(diagonal_prior(variances, s2), np.full(BATCH, N + 2.0), path() if path else None)


def long_run() -> Weighted:
    s2, tightness = scales(1), gamma_with_mode(0.2, 0.4)
    prior = diagonal_prior(np.column_stack([np.full(BATCH, 1e6), tightness[:, None] ** 2 / s2]), s2)
    combinations = np.array([[1.0, 1], [1, -1]])
    for level, direction in zip(combinations @ data[0], np.linalg.inv(combinations).T, strict=True):
        row = np.r_[0, direction, direction] * level
        prior = prior + np.outer(row, row) / gamma_with_mode(1, 1)[:, None, None] ** 2
    return conjugate(prior, np.full(BATCH, N + 2.0 + N))


def asymmetric() -> Weighted:
    """With the tightnesses that maximise the marginal likelihood, under their nearly flat prior."""
    s2 = scales(1)

    def equation(i: int, log_kappas: Array) -> tuple[float, Array, Array, float, float]:
        variances = np.r_[100, np.exp(np.where(np.arange(N) == i, *log_kappas)) / s2, 1 / s2[:i]]
        rows, response = np.column_stack([X, Y[:, :i]]), Y[:, i]
        covariance = np.linalg.inv(np.diag(1 / variances) + rows.T @ rows)
        mean = covariance @ rows.T @ response
        shape, rate = (3 + i + T) / 2, (s2[i] + response @ (response - rows @ mean)) / 2
        log_evidence = (np.linalg.slogdet(covariance)[1] - np.log(variances).sum()) / 2 - shape * np.log(rate)
        return log_evidence, mean, covariance, shape, rate

    def height(logs: Array) -> float:
        return float(sum(equation(i, logs)[0] for i in range(N)) + 0.01 * (logs - np.exp(logs)).sum())

    best = minimize(lambda logs: -height(logs), [-3, -6], method="Nelder-Mead").x
    equations = []
    for i in range(N):
        _, mean, covariance, shape, rate = equation(i, best)
        noise = random.multivariate_normal(0 * mean, covariance, BATCH)
        equations.append(mean + noise * np.sqrt(rate / random.gamma(shape, size=(BATCH, 1))))
    first, second = equations
    return np.zeros(BATCH), np.stack([first, second[:, :M] + second[:, M:] * first], axis=2)


def pandemic_path() -> Array:
    factors = 1 / random.uniform(1 / 500, 1, (BATCH, 3))
    decay = random.beta(3.03568545, 1.50892136, (BATCH, 1))
    before = dates.index(PANDEMIC_START) - dates.index(FIRST) - 1
    later = 1 + (factors[:, 2:] - 1) * decay ** np.arange(1, T - before - 2)
    return 2 * np.log(np.column_stack([np.ones((BATCH, before)), factors, later]))


def explicit() -> Weighted:
    return conjugate(diagonal_prior(np.tile([1, 0.01, 0.01], (BATCH, 1)), np.array([40, 20])), np.full(BATCH, 6.0))


def model_based() -> Weighted:
    rows = np.column_stack(lagged(everything[dates.index(SIMULATED_FROM) :], 1))
    count = T * ((M + N) / T + gamma_with_mode(0.5, 1))
    return conjugate(count[:, None, None] * (rows.T @ rows) / len(rows), count - M)


def flat(degrees: float) -> Weighted:
    return np.zeros(BATCH), draw_conjugate(data_products(), np.full(BATCH, degrees))[0]


def shrinkage() -> Weighted:
    """Draws under Jeffreys' prior, reweighted to ‖B‖^(2 − J) and the reference prior of Σ."""
    coefficients, covariance = draw_conjugate(data_products(), np.full(BATCH, T - M))
    roots = np.linalg.eigvalsh(covariance)
    of_covariance = (N - 1) / 2 * np.log(roots).sum(axis=1) - np.log(roots[:, 1] - roots[:, 0])
    return of_covariance - (M * N - 2) / 2 * np.log((coefficients**2).sum(axis=(1, 2))), coefficients


def litterman() -> Weighted:
    s2, equations = scales(1), []
    for i in range(N):
        variances = np.array([1e6 * s2[i], *(0.04 if j == i else 0.02 * s2[i] / s2[j] for j in range(N))])
        products, cross, _ = moments_of(X, Y[:, i], np.full((BATCH, T), 1 / s2[i]))
        equations.append(regression(products, cross, np.tile(variances, (BATCH, 1)))[1])
    return np.zeros(BATCH), np.stack(equations, axis=2)


def summarise(sample: Callable[[], Weighted]) -> dict[str, list[float]]:
    """The mean and the standard deviation of each coefficient, from enough batches."""
    totals: list[float] = []
    squares: list[float] = []
    moments = []
    while not totals or 2 * logsumexp(totals) - logsumexp(squares) < np.log(EFFECTIVE_DRAWS):
        log_weights, draws = sample()
        totals.append(logsumexp(log_weights))
        squares.append(logsumexp(2 * log_weights))
        moments.append([np.tensordot(np.exp(log_weights - totals[-1]), draws**power, 1) for power in (1, 2)])
    mean, square = np.tensordot(np.exp(totals - logsumexp(totals)), moments, 1)
    sd = np.sqrt(square - mean**2)
    regressors = ["const", *(f"{name}.l1" for name in NAMES)]
    return {
        f"B[{name},{regressor}]": [round(mean[j, i], 4), round(sd[j, i], 4)]
        for i, name in enumerate(NAMES)
        for j, regressor in enumerate(regressors)
    }


MODELS: dict[str, Callable[[], Weighted]] = {
    "default": default,
    "drift-all": partial(all_drift, 0.3),
    **{f"prior-minnesota-{local}": partial(recursive, local, True, robust) for local in LOCAL_VARIANCES},
    **{f"prior-{local}": partial(recursive, local, False, robust) for local in LOCAL_VARIANCES if local != "adaptive"},
    **{f"prior-minnesota-{local}": partial(recursive, local, True, robust) for local in MINNESOTA_ONLY},
    "prior-asymmetric-conjugate": asymmetric,
    "long-run": long_run,
    "prior-minnesota": minnesota,
    "prior-dummy-observations": minnesota,
    "prior-normal-inverse-wishart": explicit,
    "prior-model-based": model_based,
    "prior-jeffreys": partial(flat, T - M),
    "prior-rats": partial(flat, T),
    "prior-uniform-irf": partial(flat, T - 2 * M - N + 2),
    "prior-litterman": litterman,
    "prior-flat": partial(flat, T - M),
    "prior-shrinkage": shrinkage,
    "prior-primiceri": partial(primiceri, 0.2, 0.1, 0.01),
    "volatility-robust": partial(recursive, "normal-gamma", True, robust),
    "volatility-stochastic": partial(recursive, "normal-gamma", True, stochastic),
    "volatility-stochastic-t": partial(recursive, "normal-gamma", True, stochastic_t),
    "volatility-constant": partial(recursive, "normal-gamma", True, constant),
    "volatility-order-invariant": order_invariant,
    "volatility-factor": one_factor,
    "volatility-primiceri": partial(primiceri, 0.01, 0.5, 0.1),
    "volatility-common": partial(minnesota, stationary_path),
    "volatility-pandemic": partial(minnesota, pandemic_path),
}

if __name__ == "__main__":
    for kind in sys.argv[1:] or MODELS:
        print(f'  "{kind}": {json.dumps(summarise(MODELS[kind]))},', flush=True)
