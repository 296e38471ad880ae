#include "solve/surplus_conditions.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>
#include <utility>

#include "base/elimination.hpp"
#include "collocation/sampler.hpp"

namespace bvpkit::detail {
namespace {

/// The equations are taken this far inside the interval, since they may be singular at an end.
constexpr double inset = 1e-7;
constexpr double least_quality = 1e-4;

/// Linear equations in the derivatives of the unknowns at some points, and in the parameters.
class LocalEquations {
 public:
  /// Gives a sample the next column, unless it has one.
  size_t column_of(const Sample& sample) {
    return columns_.emplace(std::tuple(sample.point, sample.unknown, sample.derivative), columns_.size())
        .first->second;
  }
  void add(size_t row, const Sample& sample, double value) {
    const size_t column = column_of(sample);
    if (std::isfinite(value)) terms_.emplace_back(row, column, value);
  }
  static Sample parameter(size_t index) { return {unbounded, index, 0}; }

  [[nodiscard]] Matrix matrix(size_t rows) const {
    Matrix result = zero_matrix(rows, columns_.size());
    for (const auto& [row, column, value] : terms_) at(result, row, column) += value;
    return result;
  }

 private:
  std::map<std::tuple<double, size_t, size_t>, size_t> columns_;
  std::vector<std::tuple<size_t, size_t, double>> terms_;
};

/// Returns the number of rows. As many of the first columns are the highest derivatives.
size_t add_equations(const Model& model, const Piecewise& x, LocalEquations& local) {
  const Layout& layout = *model.layout;
  const Interval interval = model.form.interval;
  std::vector<double> points;
  for (const Sample& sample : model.conditions.samples) points.push_back(sample.point);
  std::sort(points.begin(), points.end());
  points.erase(std::unique(points.begin(), points.end()), points.end());
  for (const double point : points) {
    for (size_t j = 0; j < layout.unknowns(); ++j) local.column_of({point, j, layout.order(j)});
  }
  Sampler sampler;
  for (size_t p = 0; p < points.size(); ++p) {
    const double t = std::clamp(points[p], interval.left + inset * model.form.length(),
                                interval.right - inset * model.form.length());
    const Pack position = broadcast(x.mesh().position(x.mesh().find(t), t));
    sampler.evaluate_interval(model, x, x.mesh().find(t), {&position, 1}, true);
    for (size_t e = 0; e < model.equations.pattern().size(); ++e) {
      const auto [row, input] = model.equations.pattern()[e];
      if (input >= layout.inputs()) continue;
      const Sample sample = input < layout.first_parameter_input()
                                ? Sample{points[p], layout.slot(input).unknown, layout.slot(input).derivative}
                                : LocalEquations::parameter(input - layout.first_parameter_input());
      const bool is_multiplier =
          input < layout.first_parameter_input() && sample.unknown >= model.leading.size();
      if (!is_multiplier) local.add(p * layout.unknowns() + row, sample, sampler.partials(e)[0][0]);
    }
  }
  return points.size() * layout.unknowns();
}

}  // namespace

Selection select_conditions(const Model& model, const Piecewise& x, size_t needed, size_t implied) {
  const auto& [samples, program] = model.conditions;
  const size_t given = program.outputs() - model.form.closing;
  LocalEquations local;
  const size_t first = add_equations(model, x, local);
  const PointEvaluation evaluation(program, model.conditions.inputs_from(x), true);
  // A highest derivative or an algebraic unknown is less accurate at a point than the others are.
  std::vector<double> weights(given, 1);
  for (size_t e = 0; e < program.pattern().size(); ++e) {
    const auto [row, input] = program.pattern()[e];
    if (row >= given + implied) continue;
    const bool is_sample = input < samples.size();
    local.add(first + row, is_sample ? samples[input] : LocalEquations::parameter(input - samples.size()),
              evaluation.partial(e));
    if (row < given && is_sample && samples[input].derivative >= model.layout->order(samples[input].unknown))
      weights[row] = 1e-3;
  }
  const Matrix matrix = local.matrix(first + given + implied);
  const Elimination::Range columns{0, static_cast<size_t>(matrix.cols())};
  Elimination elimination(matrix, matrix.cwiseAbs(), columns.end);
  for (size_t c = 0; c < given; ++c) elimination.weigh_row(first + c, weights[c]);
  // The highest derivatives take up all equations but the constraints, so that no other cancellation
  // reaches a condition on the states.
  elimination.eliminate({0, first}, {0, first});
  elimination.eliminate({0, first}, columns);
  elimination.eliminate({first + given, first + given + implied}, columns);

  Selection selection{std::vector<char>(given), 0};
  size_t chosen = 0;
  for (const Elimination::Pivot& pivot : elimination.eliminate({first, first + given}, columns, {}, needed)) {
    selection.imposed[pivot.row - first] = 1;
    selection.independent += pivot.quality > least_quality ? 1 : 0;
    ++chosen;
  }
  for (size_t c = 0; c < given && chosen < needed; ++c) {
    if (std::exchange(selection.imposed[c], 1) == 0) ++chosen;
  }
  return selection;
}

std::optional<size_t> find_contradiction(const Conditions& conditions, const Piecewise& solution,
                                         const Piecewise& error, const Tolerance& tolerance) {
  const Program& program = conditions.program;
  const std::vector<double> inputs = conditions.inputs_from(solution);
  const std::vector<double> errors = conditions.inputs_from(error);
  const PointEvaluation evaluation(program, inputs, true);
  std::vector<double> allowed(program.outputs());
  std::vector<double> misses(program.outputs());
  for (size_t c = 0; c < misses.size(); ++c) misses[c] = evaluation.value(c);
  for (size_t e = 0; e < program.pattern().size(); ++e) {
    const auto [row, input] = program.pattern()[e];
    misses[row] -= evaluation.partial(e) * errors[input];
    allowed[row] +=
        std::abs(evaluation.partial(e)) *
        (tolerance.absolute + tolerance.relative * std::abs(inputs[input]) + std::abs(errors[input]));
  }
  for (size_t c = 0; c < misses.size(); ++c) {
    if (!(std::abs(misses[c]) <= allowed[c])) return c;
  }
  return std::nullopt;
}

}  // namespace bvpkit::detail
