#include "start/integration.hpp"

#include <boost/numeric/odeint/stepper/controlled_runge_kutta.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>
#include <cmath>

#include "base/deadline.hpp"
#include "base/matrix.hpp"
#include "collocation/transfer.hpp"

namespace bvpkit::detail {
namespace {

using State = std::vector<double>;
constexpr size_t steps_for_a_guess = 5000;
/// The error of a step, relative to the value and to its typical size.
constexpr double step_tolerance = 1e-6, step_floor = 1e-9;
/// A polynomial of collocation covers so many steps. Empirical.
constexpr size_t steps_per_interval = 4;

/// The equations as an explicit system of first order.
class ExplicitSystem {
 public:
  ExplicitSystem(const Model& model, std::span<const double> parameters)
      : model_(model), inputs_(model.layout->inputs()) {
    std::copy(parameters.begin(), parameters.end(), &inputs_[0] + model.layout->first_parameter_input());
    const Layout& layout = *model.layout;
    const auto is_highest = [&](size_t input) {
      return input < layout.first_parameter_input() &&
             layout.slot(input).derivative == layout.order(layout.slot(input).unknown);
    };
    for (size_t e = 0; e < model.equations.pattern().size(); ++e) {
      if (is_highest(model.equations.pattern()[e].input) &&
          Graph::dependence(model.equations.partial(e)) > Dependence::data)
        is_explicit_ = false;
    }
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
      if (is_explicit_ || step.lpNorm<1>() <= 1e-6 * size) return true;
    }
    inputs_ = before;
    return false;
  }

  const Model& model_;
  State inputs_;
  /// Whether the factors of the highest derivatives are data, so that one Newton step finds these.
  bool is_explicit_ = true;
};

bool is_finite(const State& state) {
  return std::all_of(state.begin(), state.end(), [](double value) { return std::isfinite(value); });
}

/// The step that holds `t`.
size_t step_at(const std::vector<double>& points, double t) {
  return static_cast<size_t>(std::upper_bound(points.begin() + 1, points.end() - 1, t) - points.begin()) - 1;
}

}  // namespace

double Trajectory::phase_at(double t, size_t component) const {
  const size_t i = step_at(points, t);
  const double width = points[i + 1] - points[i];
  const double s = (t - points[i]) / width;
  const double rise = phases[i + 1][component] - phases[i][component];
  const double bend =
      (1 - s) * (width * slopes[i][component] - rise) - s * (width * slopes[i + 1][component] - rise);
  return phases[i][component] + s * (rise + (1 - s) * bend);
}

double Trajectory::unknown_at(double t, size_t unknown) const {
  const size_t i = step_at(points, t);
  return std::lerp(rows[i][unknown], rows[i + 1][unknown], (t - points[i]) / (points[i + 1] - points[i]));
}

bool can_integrate(const Model& model) {
  return model.kernels.empty() && model.form.multipliers == 0 && model.layout->total_order() > 0;
}

Phase phase_of(const Piecewise& x, double t) {
  Phase phase;
  phase.reserve(x.layout().total_order());
  for (size_t j = 0; j < x.layout().unknowns(); ++j) {
    for (size_t d = 0; d < x.layout().order(j); ++d) phase.push_back(x(t, j, d));
  }
  return phase;
}

Phase sizes_of_phase(const Piecewise& x) {
  const Layout& layout = x.layout();
  const double length = x.mesh().points().back() - x.mesh()[0];
  Phase sizes(layout.total_order());
  for (size_t i = 0; i < x.mesh().intervals(); ++i) {
    const Phase phase = phase_of(x, x.mesh().middle(i));
    for (size_t c = 0; c < sizes.size(); ++c) sizes[c] = std::max(sizes[c], std::abs(phase[c]));
  }
  for (size_t j = 0; j < layout.unknowns(); ++j) {
    for (size_t d = 0, c = layout.orders_before(j); d < layout.order(j); ++d, ++c)
      sizes[c] = d > 0 ? std::max(sizes[c], sizes[c - 1] / length) : sizes[c] > 0 ? sizes[c] : 1;
  }
  return sizes;
}

Phase Integrator::slope(double t, const Phase& phase, std::span<const double> parameters) const {
  Phase slopes(phase.size());
  ExplicitSystem(model_, parameters)(phase, slopes, t);
  return slopes;
}

Trajectory Integrator::run(Interval span, Phase phase, std::span<const double> parameters,
                           const std::function<bool(double, const Phase&)>& goes_on) {
  namespace odeint = boost::numeric::odeint;
  const auto [left, right] = span;
  const double length = right - left;
  ExplicitSystem system(model_, parameters);
  // Either end may be singular, or a jump of the data.
  const double inset = std::max(1e-9 * length, 4 * epsilon * std::max(std::abs(left), std::abs(right)));
  double t = left + inset;
  double step = 1e-3 * length;
  State slopes(phase.size());
  system(phase, slopes, t);
  Trajectory path{{left}, {system.unknowns()}, {phase}, {slopes}};
  // Odeint has one absolute tolerance, so it gets each component in units of its size.
  const auto in_units = [&](State& values) {
    for (size_t c = 0; c < values.size(); ++c) values[c] /= sizes_[c];
  };
  const auto scaled_system = [&](const State& scaled, State& rates, double now) {
    for (size_t c = 0; c < scaled.size(); ++c) phase[c] = scaled[c] * sizes_[c];
    system(phase, slopes, now);
    rates = slopes;
    in_units(rates);
  };
  State state = phase;
  State rates = slopes;
  in_units(state);
  in_units(rates);
  State next_state = state;
  State next_rates = rates;
  using Stepper = odeint::controlled_runge_kutta<odeint::runge_kutta_dopri5<State>>;
  Stepper stepper(Stepper::error_checker_type(step_floor, step_tolerance));
  for (; steps_left_ > 0 && is_finite(rates) && step > 1e-13 * length && !path.is_complete; --steps_left_) {
    check_deadline();
    const double from = t;
    const double tried = step = std::min({step, model_.form.length() / 16, right - inset - t});
    if (stepper.try_step(scaled_system, state, rates, t, next_state, next_rates, step) == odeint::fail)
      continue;
    if (!is_finite(next_state) || !is_finite(next_rates)) {
      t = from;
      step = tried / 4;
      continue;
    }
    state.swap(next_state);
    rates.swap(next_rates);
    if (t <= path.points.back()) break;
    path.is_complete = t >= right - 2 * inset;
    // The method's last evaluation is at the end of its step.
    path.points.push_back(path.is_complete ? right : t);
    path.rows.push_back(system.unknowns());
    path.phases.push_back(phase);
    path.slopes.push_back(slopes);
    if (goes_on && !goes_on(t, phase)) break;
  }
  return path;
}

Trajectory integrate_equations(const Model& model, Phase phase, std::span<const double> parameters) {
  double size = 0;
  for (const double value : phase) size = std::max(size, std::abs(value));
  Integrator integrator(model, Phase(phase.size(), size > 0 ? size : 1), steps_for_a_guess);
  return integrator.run(model.form.interval, std::move(phase), parameters);
}

MeshPtr mesh_along(std::span<const Trajectory> trajectories) {
  std::vector<double> points{trajectories[0].points[0]};
  for (const Trajectory& path : trajectories) {
    const size_t steps = path.points.size() - 1;
    const size_t intervals = std::max<size_t>(1, steps / steps_per_interval);
    for (size_t i = 1; i <= intervals; ++i) points.push_back(path.points[i * steps / intervals]);
  }
  return make_mesh(std::move(points));
}

void set_from(std::span<const Trajectory> trajectories, Piecewise& x) {
  const auto holding = [&](double t) -> const Trajectory& {
    return *std::partition_point(trajectories.begin(), trajectories.end() - 1,
                                 [t](const Trajectory& path) { return path.points.back() <= t; });
  };
  const Mesh& mesh = x.mesh();
  const size_t stages = x.space().stages;
  // Differentiating an interpolant would amplify its errors, so the last derivative in the phase is
  // interpolated, and the lower ones are its integrals.
  Piecewise last(x.shared_mesh(), {std::make_shared<Layout>(std::vector<size_t>{1}, 0), stages});
  for (size_t j = 0; j < x.layout().unknowns(); ++j) {
    const size_t order = x.layout().order(j);
    const size_t first = x.layout().orders_before(j);
    const auto profile = [&](std::span<const double> points, std::span<double> values) {
      for (size_t q = 0; q < points.size(); ++q) {
        const Trajectory& path = holding(points[q]);
        values[q] = order == 0 ? path.unknown_at(points[q], j) : path.phase_at(points[q], first + order - 1);
      }
    };
    interpolate(profile, order == 0 ? j : 0, order == 0 ? x : last);
    for (size_t i = 0; i < mesh.intervals() && order > 0; ++i) {
      for (size_t d = 0; d < order; ++d) {
        x.at(i, x.space().first_row(j) + d) =
            whole_power(mesh.width(i), d) * holding(mesh[i]).phase_at(mesh[i], first + d);
      }
      for (size_t l = 0; l < stages; ++l)
        x.at(i, x.space().first_stage_row(j) + l) = whole_power(mesh.width(i), order - 1) * last.at(i, 1 + l);
    }
  }
  x.fill_padding();
}

}  // namespace bvpkit::detail
