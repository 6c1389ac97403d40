"""Plausible mathematical slips, for `scripts.plant_slips` to plant.

Each row is the slip in words, its module, the right text and the wrong text.
The rows stand under the test file that is likeliest to catch them.
"""

SLIPS = {
    "test_theory.py": [
        (
            "operator composed backwards",
            "theory/koopman",
            "x: g(F(x))",
            "x: F(g(x))",
        ),
        (
            "decomposition ignores time",
            "theory/koopman",
            "(growth * phi)",
            "(eigenvalues * phi)",
        ),
    ],
    "test_hard_cases.py": [
        (
            "pairs run backwards",
            "methods/dmd",
            "S[:, :-1], S[:, 1:]",
            "S[:, 1:], S[:, :-1]",
        ),
        ("missing Σ⁻¹", "methods/dmd", "@ W / sigma", "@ W"),
        (
            "right eigenvectors for left",
            "theory/linear",
            "V, inverse.conj().T",
            "V, V",
        ),
        (
            "rates not divided by dt",
            "model/koopman",
            "np.abs(self.eigenvalues)) / self.dt",
            "np.abs(self.eigenvalues))",
        ),
        (
            "energy from σ, not σ²",
            "numerics/factorisations",
            "np.cumsum(sigma**2)",
            "np.cumsum(sigma)",
        ),
        (
            "delays oldest first",
            "methods/delays",
            "y[h - lag : n - lag]",
            "y[lag : n - h + lag]",
        ),
    ],
    "test_properties.py": [
        (
            "left eigenvectors not conjugated",
            "methods/edmd",
            "left.conj().T",
            "left.T",
        ),
        ("modes from P transposed", "methods/edmd", "D @ P", "D @ P.T"),
        ("companion ones above the diagonal", "methods/dmd", "k=-1", "k=1"),
        (
            "companion fits the wrong snapshot",
            "methods/dmd",
            "X_next[:, -1])",
            "X[:, -1])",
        ),
        (
            "inputs advance instead of being held",
            "methods/inputs",
            "g(X_next, inputs)",
            "g(X_next, np.roll(inputs, -1, 1))",
        ),
        (
            "input shifted by a step",
            "methods/sweeps",
            "as_float(v[:rows])",
            "np.roll(as_float(v[:rows]), 1, 0)",
        ),
        (
            "input history reversed in forecasts",
            "model/forecasting",
            "windows[..., ::-1]",
            "windows",
        ),
        (
            "eigenvalues by rising modulus",
            "theory/linear",
            "-modulus.round(12)",
            "modulus.round(12)",
        ),
        (
            "kernel not conjugated",
            "methods/kernels",
            "as_points(b).conj().T",
            "as_points(b).T",
        ),
        (
            "polynomial kernel without its 1",
            "methods/kernels",
            "1 + as_points(a)",
            "as_points(a)",
        ),
        (
            "residual ignores the inputs",
            "model/spectrum",
            " - dynamics.B @ V[: dynamics.B.shape[1]]",
            "",
        ),
        (
            "phase of the modes not undone",
            "model/spectrum",
            "left / scale[:, None]",
            "left / size[:, None]",
        ),
        (
            "truncation counts the past inputs",
            "methods/coordinates",
            "unexplained(X, np.vstack([past, constant]))",
            "unexplained(X, constant)",
        ),
        (
            "constant penalised by ridge",
            "methods/regression",
            "len(known)) < len(Z))",
            "len(known)) <= len(Z))",
        ),
        (
            "period without 2π",
            "model/koopman",
            "2 * np.pi / abs(turn)",
            "1 / abs(turn)",
        ),
    ],
    "test_routes.py": [
        (
            "U not conjugated",
            "methods/dmd",
            "U.conj().T @ X_next",
            "U.T @ X_next",
        ),
        (
            "projected modes for exact",
            "methods/dmd",
            "safe = outside <",
            "safe = outside < 0 *",
        ),
        (
            "exact modes without 1/λ",
            "methods/dmd",
            "advanced / np.where(safe, eigenvalues, 1)",
            "advanced",
        ),
        (
            "Σ² for Σ in the kernel basis",
            "methods/kernel",
            "np.sqrt(squares[kept])",
            "squares[kept]",
        ),
        (
            "ridge squared",
            "numerics/factorisations",
            "np.sqrt(ridge)",
            "ridge",
        ),
        (
            "Gram matrix without conjugate",
            "numerics/moments",
            "M @ M.conj().T",
            "M @ M.T",
        ),
        (
            "recurrence adds the leaving term",
            "numerics/moments",
            "(enters - leaves)",
            "(enters + leaves)",
        ),
        (
            "second pass never taken",
            "numerics/moments",
            "TRUSTED_ERROR = 1e-9",
            "TRUSTED_ERROR = 1e9",
        ),
        (
            "offset not restored",
            "numerics/moments",
            "L + np.outer(shift, L[0])",
            "L",
        ),
        (
            "the column before an odd run not cleared",
            "methods/products",
            "if start < 0:",
            "if False:",
        ),
        (
            "the first state of an odd run taken for the zeros",
            "methods/products",
            "0 if run.pairs(layout) % 2 else h",
            "h",
        ),
        (
            "points sampled at a fixed stride",
            "methods/sweeps",
            "starts + offsets.astype(int)",
            "starts",
        ),
        (
            "landmarks ignore the earlier ones",
            "methods/cholesky",
            "G - gram(old)",
            "G",
        ),
        (
            "end columns swapped in X'X'*",
            "methods/products",
            "both * [1, -1]",
            "both * [-1, 1]",
        ),
    ],
    "test_tiles.py": [
        (
            "the circle of rows left open",
            "numerics/tiles",
            "np.copyto(spare, first)",
            "pass",
        ),
        (
            "bands reach short of half-way round",
            "numerics/tiles",
            "(p // 2 + 7) // 2 * 2",
            "(p // 2 + 5) // 2 * 2",
        ),
        (
            "the rows past the last band left out",
            "numerics/tiles",
            "other[cut:] @ thin.T",
            "0",
        ),
        (
            "the successor's difference reversed",
            "numerics/neighbours",
            "np.subtract(E_next, E,",
            "np.subtract(E, E_next,",
        ),
    ],
    "test_probes.py": [
        (
            "witnesses ignored",
            "methods/fields",
            "if error + _round_off",
            "if 0 * _round_off",
        ),
        (
            "a mode may hide from the probes",
            "methods/probes",
            "tail <= 0.1 and gap > 0",
            "gap > 0",
        ),
        (
            "probed images not conjugated",
            "methods/probes",
            "thin_product(fields, slab)",
            "fields @ slab.T",
        ),
        (
            "a twin mode keeps its partner's phase",
            "model/spectrum",
            "peaks[own].conj()",
            "peaks[own]",
        ),
    ],
    "test_dictionaries.py": [
        (
            "W not conjugated in the kernel basis",
            "methods/kernel",
            "(squares[kept])).conj().T",
            "(squares[kept])).T",
        ),
        (
            "Gaussian kernel over σ, not σ²",
            "methods/kernels",
            "-1 / self.sigma**2",
            "-1 / self.sigma",
        ),
        (
            "Gaussian kernel without the square",
            "methods/kernels",
            'cdist(a, b, "sqeuclidean")',
            "cdist(a, b)",
        ),
        (
            "radial width not squared",
            "methods/bases",
            "(basis.width or 1.0) ** 2",
            "(basis.width or 1.0)",
        ),
        (
            "random features of the wrong width",
            "methods/bases",
            "math.sqrt(2) / (",
            "1 / (",
        ),
    ],
    "test_streams.py": [
        (
            "forgetting applied twice",
            "fit/streams",
            "np.sqrt(forgetting)",
            "forgetting",
        ),
        (
            "tail a row short",
            "data/chunks",
            "n - layout.delays - 1",
            "n - layout.delays",
        ),
        (
            "variances merged without the gap",
            "methods/sweeps",
            " + between",
            "",
        ),
    ],
    "test_ecosystem.py": [
        (
            "feedthrough without A in B",
            "model/state_space",
            "A @ B, C @ B",
            "B, C @ B",
        ),
    ],
    "test_residuals.py": [
        (
            "residual not relative",
            "methods/residuals",
            "axis=1) / size",
            "axis=1)",
        ),
        (
            "pseudospectrum without conjugate",
            "methods/residuals",
            "z.conjugate() * M",
            "z * M",
        ),
        (
            "kept pair loses its factor 2",
            "model/spectrum",
            "-2 * P[:, pairs].imag",
            "-P[:, pairs].imag",
        ),
    ],
    "test_noise.py": [
        (
            "total least squares keeps the noise",
            "methods/noise",
            "A = plain + gain @ dual",
            "A = plain",
        ),
        (
            "backward fit for the geometric mean",
            "methods/noise",
            "np.where(clear, 1, rho)",
            "np.where(clear, 1 / rho, rho)",
        ),
    ],
    "test_optimized.py": [
        (
            "gradient without conjugate",
            "methods/optimized",
            "* fit.B.conj(), axis=1",
            "* fit.B, axis=1",
        ),
        ("curve ignores its start", "model/forecasting", " - curve.start", ""),
    ],
    "test_stability.py": [
        (
            "inputs not refitted",
            "methods/regression",
            "rest = least_squares(known, Z_next - A @ Z)",
            "pass",
        ),
    ],
    "test_uncertainty.py": [
        (
            "one tail for two",
            "tools/uncertainty",
            "(1 - level) / 2",
            "(1 - level)",
        ),
    ],
    "test_control.py": [
        (
            "inputs act a step late",
            "tools/prediction",
            "np.maximum(lag, -1)",
            "np.maximum(lag - 1, -1)",
        ),
        (
            "past inputs oldest first",
            "tools/prediction",
            "[::-1].reshape(-1, 1)",
            ".reshape(-1, 1)",
        ),
    ],
}
