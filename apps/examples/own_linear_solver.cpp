// A sparse solver of one's own, for y'' = 2 y^3, y(0) = 1, y(1) = 1/2, whose solution is 1 / (1 + t).
#include <algorithm>
#include <bvpkit/bvpkit.hpp>
#include <cmath>
#include <iostream>
#include <map>

struct Calls {
  std::size_t factorisations = 0, solves = 0;
};

/// Gaussian elimination with partial pivoting, on rows that hold only their non-zero entries.
class Elimination : public bvpkit::SparseSolver {
 public:
  explicit Elimination(Calls& calls) : calls_(calls) {}

  bool factorise(const bvpkit::CompressedColumns& matrix) override {
    ++calls_.factorisations;
    upper_.assign(matrix.size, {});
    steps_.assign(matrix.size, {});
    for (std::size_t column = 0; column < matrix.size; ++column) {
      const auto end = static_cast<std::size_t>(matrix.starts[column + 1]);
      for (auto e = static_cast<std::size_t>(matrix.starts[column]); e < end; ++e)
        upper_[static_cast<std::size_t>(matrix.rows[e])][column] = matrix.values[e];
    }
    for (std::size_t k = 0; k < matrix.size; ++k) {
      if (!eliminate(k)) return false;
    }
    return true;
  }

  void solve(std::span<const double> right_side, std::span<double> x) override {
    ++calls_.solves;
    std::copy(right_side.begin(), right_side.end(), x.begin());
    for (std::size_t k = 0; k < x.size(); ++k) {
      std::swap(x[k], x[steps_[k].pivot]);
      for (const auto& [row, factor] : steps_[k].factors) x[row] -= factor * x[k];
    }
    for (std::size_t k = x.size(); k-- > 0;) {
      for (const auto& [column, value] : upper_[k]) x[k] -= column > k ? value * x[column] : 0;
      x[k] /= entry(k, k);
    }
  }

 private:
  using Line = std::map<std::size_t, double>;
  struct Step {
    std::size_t pivot = 0;
    Line factors;
  };

  [[nodiscard]] double entry(std::size_t row, std::size_t column) const {
    return upper_[row].contains(column) ? upper_[row].at(column) : 0;
  }

  bool eliminate(std::size_t k) {
    Step& step = steps_[k];
    step.pivot = k;
    for (std::size_t row = k + 1; row < upper_.size(); ++row) {
      if (std::abs(entry(row, k)) > std::abs(entry(step.pivot, k))) step.pivot = row;
    }
    std::swap(upper_[k], upper_[step.pivot]);
    if (entry(k, k) == 0) return false;
    for (std::size_t row = k + 1; row < upper_.size(); ++row) {
      if (!upper_[row].contains(k)) continue;
      const double factor = step.factors[row] = entry(row, k) / entry(k, k);
      for (const auto& [column, value] : upper_[k]) upper_[row][column] -= factor * value;
      upper_[row].erase(k);
    }
    return true;
  }

  Calls& calls_;
  std::vector<Line> upper_;
  std::vector<Step> steps_;
};

int main() {
  const bvpkit::Problem problem(
      {.interval = {0, 1}, .orders = {2}},
      [](auto, const auto& x, auto& f) { f[0] = x(0, 2) - 2 * pow(x(0), 3); },
      [](const auto& x, auto& g) {
        g[0] = x.at(0)(0) - 1;
        g[1] = x.at(1)(0) - 0.5;
      });
  Calls calls;
  const bvpkit::Result result = bvpkit::solve(
      problem, {.tolerance = 1e-9, .sparse_solver = [&] { return std::make_unique<Elimination>(calls); }});
  std::cout << result.summary();
  if (!result.converged()) return 1;
  double error = 0;
  for (int i = 0; i <= 1000; ++i)
    error = std::max(error, std::abs(result.solution(i / 1000.0)[0] - 1 / (1 + i / 1000.0)));
  std::cout << "error " << error << "; our solver did " << calls.factorisations << " of "
            << result.work.factorisations << " factorisations, and " << calls.solves << " solves\n";
  return error <= 1e-9 && calls.solves > 0 && calls.factorisations == result.work.factorisations ? 0 : 1;
}
