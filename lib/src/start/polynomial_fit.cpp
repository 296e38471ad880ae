#include "start/polynomial_fit.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "collocation/transfer.hpp"
#include "model/bounds.hpp"

namespace bvpkit::detail {
namespace {

/// A sparse linear equation, by increasing column.
struct Row {
  std::map<size_t, double> terms;
  double right_side = 0;
};

/// Solves with the lowest columns that can do it. A row that depends on earlier ones is left out.
std::vector<double> solve_with_lowest_columns(std::vector<Row> rows, size_t columns) {
  std::map<size_t, const Row*> pivots;
  for (Row& row : rows) {
    while (!row.terms.empty()) {
      const auto [column, value] = *row.terms.begin();
      const auto [pivot, is_new] = pivots.emplace(column, &row);
      if (is_new) break;
      const double multiplier = value / pivot->second->terms.begin()->second;
      row.right_side -= multiplier * pivot->second->right_side;
      for (const auto& [other, entry] : pivot->second->terms) {
        const double rest = row.terms[other] -= multiplier * entry;
        if (other == column || !(std::abs(rest) > 1e-10 * std::abs(multiplier * entry)))
          row.terms.erase(other);
      }
    }
  }
  std::vector<double> solution(columns);
  for (auto pivot = pivots.rbegin(); pivot != pivots.rend(); ++pivot) {
    double rest = pivot->second->right_side;
    for (const auto& [column, value] : pivot->second->terms) rest -= value * solution[column];
    solution[pivot->first] = rest / pivot->second->terms.begin()->second;
  }
  return solution;
}

/// Polynomials in the position within the whole interval. A column is `degree * unknowns + unknown`.
class Fit {
 public:
  Fit(const Model& model, std::span<const char> given, const Piecewise& x)
      : model_(model), given_(given), fixed_inputs_(model.conditions.inputs_from(x)) {
    const size_t highest = *std::max_element(model.form.orders.begin(), model.form.orders.end());
    coefficients.resize((highest + 2) * given.size());
  }

  /// Gauss-Newton, halving steps until the conditions improve.
  void run() {
    constexpr int most_iterations = 100;
    std::vector<Row> rows;
    double misfit = linearise(rows);
    for (int iteration = 0; iteration < most_iterations && misfit > 0 && misfit < unbounded; ++iteration) {
      const std::vector<double> step =
          solve_with_lowest_columns(std::exchange(rows, {}), coefficients.size());
      const std::vector<double> before = coefficients;
      const double last = misfit;
      for (double damping = 1; damping > 1e-6 && !(misfit < last); damping /= 4) {
        for (size_t c = 0; c < step.size(); ++c) coefficients[c] = before[c] - damping * step[c];
        misfit = linearise(rows);
      }
      if (!(misfit < last)) coefficients = before;
      if (!(misfit < 0.99 * last) || misfit < 1e-8 * last) return;
    }
  }

  /// The unknown's coefficients are those at `unknown`, `unknown + unknowns` and so on.
  std::vector<double> coefficients;

  /// Calls `visit(column, weight)` for the terms of a derivative of an unknown at a point.
  template <class Visit>
  void for_each_term(const Sample& sample, Visit visit) const {
    const double length = model_.form.length();
    const double position = (sample.point - model_.form.interval.left) / length;
    double weight = 1;
    for (size_t d = 1; d <= sample.derivative; ++d) weight *= static_cast<double>(d) / length;
    for (size_t degree = sample.derivative; degree <= model_.form.orders[sample.unknown] + 1; ++degree) {
      visit(degree * given_.size() + sample.unknown, weight);
      weight *=
          position * static_cast<double>(degree + 1) / static_cast<double>(degree + 1 - sample.derivative);
    }
  }

  [[nodiscard]] double value(const Sample& sample) const {
    double total = 0;
    for_each_term(sample, [&](size_t column, double weight) { total += weight * coefficients[column]; });
    return total;
  }

 private:
  /// Returns the misfit of the conditions that the polynomials can change.
  double linearise(std::vector<Row>& rows) const {
    const auto& [samples, program] = model_.conditions;
    std::vector<double> inputs = fixed_inputs_;
    for (size_t s = 0; s < samples.size(); ++s) {
      if (given_[samples[s].unknown] == 0) inputs[s] = value(samples[s]);
    }
    const PointEvaluation at(program, inputs, true);
    rows.assign(program.outputs(), {});
    for (size_t e = 0; e < program.pattern().size(); ++e) {
      const Entry entry = program.pattern()[e];
      if (entry.input >= samples.size() || given_[samples[entry.input].unknown] != 0) continue;
      for_each_term(samples[entry.input], [&](size_t column, double weight) {
        const double term = weight * at.partial(e);
        if (std::isfinite(term)) rows[entry.output].terms[column] += term;
      });
    }
    double misfit = 0;
    for (size_t c = 0; c < rows.size(); ++c) {
      std::erase_if(rows[c].terms, [](const auto& term) { return term.second == 0; });
      rows[c].right_side = at.value(c);
      if (!rows[c].terms.empty() || !std::isfinite(at.value(c))) misfit += std::abs(at.value(c));
    }
    return misfit;
  }

  const Model& model_;
  std::span<const char> given_;
  std::vector<double> fixed_inputs_;
};

}  // namespace

void fit_polynomials(const Model& model, std::span<const char> given, std::span<const Bound> bounds,
                     const Filling& filling, Piecewise& x) {
  if (std::find(given.begin(), given.end(), 0) == given.end()) return;
  Fit fit(model, given, x);
  std::fill_n(fit.coefficients.begin(), given.size(), filling.constant);
  for (const Bound& bound : bounds)
    fit.coefficients[bound.unknown] = well_inside({bound.lower, bound.upper}, filling.constant);
  for (size_t j = 0; j < given.size(); ++j) {
    if (model.form.orders[j] == 0) continue;
    fit.coefficients[given.size() + j] = 4 * filling.arch;
    fit.coefficients[2 * given.size() + j] = -4 * filling.arch;
  }
  if (filling.fitted) fit.run();
  for (size_t j = 0; j < given.size(); ++j) {
    if (given[j] != 0) continue;
    const auto profile = [&](std::span<const double> points, std::span<double> values) {
      for (size_t q = 0; q < points.size(); ++q) {
        const double position = (points[q] - model.form.interval.left) / model.form.length();
        values[q] = 0;
        for (size_t degree = model.form.orders[j] + 2; degree-- > 0;) {
          values[q] = values[q] * position + fit.coefficients[degree * given.size() + j];
        }
      }
    };
    interpolate(profile, j, x);
  }
}

}  // namespace bvpkit::detail
