#include "start/integration.hpp"

#include <boost/numeric/odeint/stepper/controlled_runge_kutta.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>
#include <cmath>

#include "base/matrix.hpp"

namespace bvpkit::detail {
namespace {

using State = std::vector<double>;
constexpr size_t most_steps = 5000;

/// The equations as an explicit system of first order.
class ExplicitSystem {
 public:
  ExplicitSystem(const Model& model, std::span<const double> parameters)
      : model_(model), inputs_(model.layout->inputs()) {
    std::copy(parameters.begin(), parameters.end(), &inputs_[0] + model.layout->first_parameter_input());
  }

  void operator()(const State& state, State& slopes, double t) {
    const Layout& layout = *model_.layout;
    const bool is_solved = solve_for_highest(state, t);
    for (size_t j = 0; j < layout.unknowns(); ++j) {
      for (size_t d = 0; d < layout.order(j); ++d) {
        slopes[layout.orders_before(j) + d] = is_solved ? inputs_[layout.input(j, d + 1)] : not_a_number;
      }
    }
  }

  /// At the last evaluation.
  [[nodiscard]] std::vector<double> unknowns() const {
    std::vector<double> values(model_.layout->unknowns());
    for (size_t j = 0; j < values.size(); ++j) values[j] = inputs_[model_.layout->input(j, 0)];
    return values;
  }

 private:
  /// Newton's method, from the last values.
  bool solve_for_highest(const State& state, double t) {
    const Layout& layout = *model_.layout;
    const size_t n = layout.unknowns();
    const State before = inputs_;
    inputs_[0] = t;
    for (size_t j = 0; j < n; ++j)
      std::copy_n(state.data() + layout.orders_before(j), layout.order(j), &inputs_[layout.input(j, 0)]);
    for (int iteration = 0; iteration < 20; ++iteration) {
      const PointEvaluation evaluation(model_.equations, inputs_, true);
      Matrix leading = zero_matrix(n, n);
      Matrix residual = zero_matrix(n, 1);
      for (size_t e = 0; e < model_.equations.pattern().size(); ++e) {
        const auto [row, input] = model_.equations.pattern()[e];
        at(residual, row, 0) = evaluation.value(row);
        if (input >= layout.first_parameter_input()) continue;
        const auto [j, derivative] = layout.slot(input);
        if (derivative == layout.order(j)) at(leading, row, j) = evaluation.partial(e);
      }
      const Matrix step = DenseLu(leading).solve(residual);
      if (!step.allFinite()) break;
      double size = 0;
      for (size_t j = 0; j < n; ++j)
        size += std::abs(inputs_[layout.input(j, layout.order(j))] -= at(step, j, 0));
      if (step.lpNorm<1>() <= 1e-6 * size) return true;
    }
    inputs_ = before;
    return false;
  }

  const Model& model_;
  State inputs_;
};

bool is_finite(const State& state) {
  return std::all_of(state.begin(), state.end(), [](double value) { return std::isfinite(value); });
}

}  // namespace

Trajectory integrate_equations(const Model& model, std::vector<double> state,
                               std::span<const double> parameters) {
  namespace odeint = boost::numeric::odeint;
  using Stepper = odeint::controlled_runge_kutta<odeint::runge_kutta_dopri5<State>>;
  const auto [left, right] = model.form.interval;
  const double length = right - left;
  double size = 0;
  for (const double value : state) size = std::max(size, std::abs(value));
  Stepper stepper(Stepper::error_checker_type(1e-9 * (size > 0 ? size : 1), 1e-6));
  ExplicitSystem system(model, parameters);
  const double inset = 1e-9 * length;  // either end may be singular
  double t = left + inset;
  double step = 1e-6 * length;
  State slopes(state.size());
  system(state, slopes, t);
  Trajectory trajectory{{left}, {system.unknowns()}};
  bool is_complete = false;
  State next_state = state;
  State next_slopes = slopes;
  for (size_t tries = 0; tries < most_steps && is_finite(slopes) && step > 1e-13 * length && !is_complete;
       ++tries) {
    const double from = t;
    const double tried = step = std::min({step, length / 16, right - inset - t});
    if (stepper.try_step(std::ref(system), state, slopes, t, next_state, next_slopes, step) == odeint::fail)
      continue;
    if (!is_finite(next_state) || !is_finite(next_slopes)) {
      t = from;
      step = tried / 4;
      continue;
    }
    state.swap(next_state);
    slopes.swap(next_slopes);
    is_complete = t >= right - 2 * inset;
    if (t <= trajectory.points.back()) continue;
    trajectory.points.push_back(is_complete ? right : t);
    trajectory.rows.push_back(system.unknowns());
  }
  return trajectory;
}

}  // namespace bvpkit::detail
