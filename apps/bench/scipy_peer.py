"""Times SciPy's solve_bvp on Cash's problems: scipy_peer.py BVPKIT_COMMAND PROBLEM_FOLDER

It gets exact Jacobians and the guess that bvpkit takes. Its error is measured against a solution by
bvpkit to 1e-11.
"""
import json
import re
import subprocess
import sys
import time
import tomllib
from pathlib import Path
from statistics import geometric_mean
from typing import Any, Callable

import numpy as np
import sympy
from scipy.integrate import solve_bvp

T = sympy.Symbol("t")


class FirstOrderSystem:
    """A problem file as z' = f(t, z), where z has each unknown's derivatives below its order."""

    def __init__(self, path: Path) -> None:
        file = tomllib.loads(path.read_text())
        self.interval = [float(end) for end in file["interval"]]
        self.names: dict[str, Any] = {u: sympy.Symbol(f"{u}_0") for u in file["unknowns"]}
        for name, value in (file.get("constants", {}) | file.get("define", {})).items():
            self.names[name] = self.parse(str(value))
            self.names[f"{name}_1"] = sympy.diff(self.names[name], T)
        text = " ".join(file["equations"])
        self.orders = {u: max(map(len, re.findall(rf"\b{u}\b('*)", text))) for u in file["unknowns"]}
        self.state = [f"{u}_{d}" for u, order in self.orders.items() for d in range(order)]
        highest = [sympy.Symbol(f"{u}_{order}") for u, order in self.orders.items()]
        residuals = [self.parse("({}) - ({})".format(*line.split("="))) for line in file["equations"]]
        explicit = {x: -r.subs(x, 0) / sympy.diff(r, x) for x, r in zip(highest, residuals)}
        slopes = [sympy.Symbol(f"{u}_{d + 1}") for u, order in self.orders.items() for d in range(order)]
        f = sympy.Matrix([explicit.get(slope, slope) for slope in slopes])
        self.f = self.compile(list(f))
        self.partials = self.compile(list(f.jacobian(sympy.symbols(self.state))))
        self.conditions = [self.read_condition(line) for line in file["conditions"]]

    def parse(self, text: str) -> Any:
        plain = re.sub(r"('+)", lambda primes: f"_{len(primes[1])}", text).replace("^", "**")
        return sympy.sympify(plain, locals=self.names)

    def compile(self, expressions: list[Any]) -> Callable[[Any, Any], Any]:
        function = sympy.lambdify([T, *sympy.symbols(self.state)], expressions)
        return lambda t, z: np.array(np.broadcast_arrays(t, *function(t, *z))[1:])

    def read_condition(self, line: str) -> tuple[int, int, float]:
        """The end, the index in z, and the value."""
        name, primes, point, value = re.findall(r"(\w+)('*)\((.*?)\) = (.*)", line)[0]
        index = self.state.index(f"{name}_{len(primes)}")
        return self.interval.index(float(point)), index, float(self.parse(value))

    def guess(self, t: Any) -> Any:
        rows = []
        for unknown, order in self.orders.items():
            first = self.state.index(f"{unknown}_0")
            own = [(end, i - first, value) for end, i, value in self.conditions if 0 <= i - first < order]
            powers = [np.polynomial.Polynomial.basis(d) for d in range(len(own))]
            matrix = [[power.deriv(d)(self.interval[end]) for power in powers] for end, d, _ in own]
            fit = np.linalg.solve(matrix, [value for _, _, value in own]) if own else [0]
            rows += [np.polynomial.Polynomial(fit).deriv(d)(t) for d in range(order)]
        return np.array(rows)

    def solve(self, tolerance: float) -> Any:
        mesh = np.linspace(self.interval[0], self.interval[1], 9)
        size = len(self.state)
        return solve_bvp(
            self.f,
            lambda a, b: np.array([(a, b)[end][index] - value for end, index, value in self.conditions]),
            mesh,
            self.guess(mesh),
            fun_jac=lambda t, z: self.partials(t, z).reshape(size, size, -1),
            tol=tolerance,
            max_nodes=20_000,
        )


def seconds_if_met(system: FirstOrderSystem, truth: dict[str, Any], tolerance: float) -> float | None:
    start = time.perf_counter()
    answer = system.solve(tolerance)
    seconds = time.perf_counter() - start
    if not answer.success:
        return None
    computed = answer.sol(truth["points"])
    for name, values in truth["solution"].items():
        errors = np.abs(computed[system.state.index(f"{name}_0")] - values)
        if np.any(errors > tolerance * (1 + np.abs(values))):
            return None
    return seconds


def main(command: str, folder: str) -> None:
    np.seterr(all="ignore")
    for group in ("cash", "cash-hard"):
        problems = []
        for path in sorted(Path(folder, group).glob("*.toml")):
            done = subprocess.run([command, "solve", path, "--tol", "1e-11", "--json"], capture_output=True)
            problems.append((FirstOrderSystem(path), json.loads(done.stdout)))
        for tolerance in (1e-3, 1e-6, 1e-9):
            met = [s for system, truth in problems if (s := seconds_if_met(system, truth, tolerance))]
            print(f"SciPy {group} {tolerance:g}: met {len(met)}, {1e6 * geometric_mean(met):.0f} us")


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2])
