"""Seeded data for the speed cases, and their answers by the plain formulas."""

import numpy as np
import scipy.linalg
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial.distance import cdist

RANK, DELAYS, DEGREE, RIDGE, STEPS = 20, 500, 4, 1e-3, 2000


def _waves(n: int, decay: float) -> np.ndarray:
    """Ten complex oscillations `(n, 10)`, of amplitudes from 1 to 0.1."""
    rates = -decay * np.linspace(0, 1, 10) + 1j * np.linspace(0.1, 2.5, 10)
    return np.exp(np.outer(np.arange(n), rates)) * np.logspace(0, -1, 10)


def field(
    points: int = 200_000, n: int = 300, noise: float = 0.01
) -> np.ndarray:
    """Ten travelling waves with white noise, `(n, points)`."""
    rng, waves = np.random.default_rng(0), _waves(n, 3e-3)
    x = np.hstack([waves.real, waves.imag]) @ rng.normal(size=(20, points))
    x += rng.normal(0, noise, x.shape)
    return x


def signal(n: int = 50_000) -> np.ndarray:
    """Ten tones with 1 % noise, `(n,)`."""
    noise = np.random.default_rng(0).normal(0, 0.01, n)
    return _waves(n, 0).real.sum(axis=1) + noise


def lorenz96(n: int = 500_000) -> np.ndarray:
    """Five-variable Lorenz 96 with forcing 8, by Runge-Kutta steps of 0.02."""
    ahead, back, back2 = (np.roll(np.arange(5), k) for k in (-1, 1, 2))

    def f(x: np.ndarray) -> np.ndarray:
        return (x[ahead] - x[back2]) * x[back] - x + 8

    x, dt = np.empty((n + 500, 5)), 0.02
    x[0] = np.random.default_rng(0).normal(size=5)
    for t in range(len(x) - 1):
        a = f(x[t])
        b = f(x[t] + dt / 2 * a)
        c = f(x[t] + dt / 2 * b)
        x[t + 1] = x[t] + dt / 6 * (a + 2 * b + 2 * c + f(x[t] + dt * c))
    return x[500:]


def duffing(n: int = 3000) -> np.ndarray:
    """A two-well Duffing oscillator under random kicks, `(n, 2)`."""
    kicks = np.random.default_rng(0).normal(0, 0.5 * 0.05**0.5, (n, 5))
    x, q, v = np.empty((n, 2)), 1.0, 0.0
    for t in range(n):
        for kick in kicks[t].tolist():
            v += 0.05 * (q - q**3 - 0.5 * v) + kick
            q += 0.05 * v
        x[t] = q, v
    return x


def hankel_rows(x: np.ndarray) -> np.ndarray:
    """The delay matrix of a signal, with one history in each row."""
    return np.ascontiguousarray(sliding_window_view(x, DELAYS + 1))


def _leading(matrix: np.ndarray) -> np.ndarray:
    """The ten largest eigenvalues, without parting a conjugate pair."""
    eigenvalues = np.linalg.eigvals(matrix)
    sizes = np.abs(eigenvalues)
    return eigenvalues[sizes >= np.sort(sizes)[-10]]


def svd_dmd(x: np.ndarray, rank: int = RANK) -> np.ndarray:
    """DMD's eigenvalues by a full SVD."""
    W, sigma, Ut = np.linalg.svd(x[:-1], full_matrices=False)
    return np.linalg.eigvals(Ut[:rank] @ x[1:].T @ W[:, :rank] / sigma[:rank])


def qr_edmd(x: np.ndarray) -> np.ndarray:
    """EDMD's leading eigenvalues by QR of the whole lifted matrix."""
    from sklearn.preprocessing import PolynomialFeatures

    theta = PolynomialFeatures(DEGREE).fit_transform(
        (x - x.mean(0)) / x.std(0)
    )
    Q, R = np.linalg.qr(theta[:-1])
    return _leading(scipy.linalg.solve_triangular(R, Q.T @ theta[1:]))


def dense_kernel_edmd(x: np.ndarray) -> np.ndarray:
    """Kernel EDMD's leading eigenvalues from the whole of G and A."""
    both = np.exp(-cdist(x[:-1], x, "sqeuclidean"))
    G = both[:, :-1] + RIDGE * np.eye(len(both))
    return _leading(np.linalg.solve(G, both[:, 1:]))
