#include "start/settled_orbit.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "base/scatter.hpp"
#include "model/bounds.hpp"
#include "start/integration.hpp"

namespace bvpkit::detail {
namespace {

// These are empirical.

/// The steps of all integrations, times the unknowns.
constexpr size_t transient_budget = 200'000;
constexpr size_t most_forced_periods = 300, most_doublings = 9;
/// A trajectory repeats if it comes back within this share of its extent.
constexpr double close_return = 2e-3;
/// The start is moved by this share of the sizes, since the guess may be an equilibrium.
constexpr double kick = 1e-2;

/// Whether each component of the phase is in a condition that ties it to itself at the other end.
bool has_periodic_conditions(const Model& model) {
  const auto& [samples, program] = model.conditions;
  std::vector<std::vector<Sample>> uses(program.outputs());
  for (const Entry& entry : program.pattern()) {
    if (entry.input < samples.size()) uses[entry.output].push_back(samples[entry.input]);
  }
  const auto ties = std::count_if(uses.begin(), uses.end(), [&](const std::vector<Sample>& used) {
    return used.size() == 2 && used[0].unknown == used[1].unknown &&
           used[0].derivative == used[1].derivative &&
           std::abs(used[0].point - used[1].point) == model.form.length();
  });
  return static_cast<size_t>(ties) == model.layout->total_order();
}

/// The range of each component over the steps from `first` on. Never zero.
Phase extents_of(const Trajectory& path, size_t first) {
  Phase extents(path.phases[0].size());
  for (size_t c = 0; c < extents.size(); ++c) {
    const auto [low, high] =
        std::minmax_element(path.phases.begin() + static_cast<std::ptrdiff_t>(first), path.phases.end(),
                            [c](const Phase& a, const Phase& b) { return a[c] < b[c]; });
    extents[c] = std::max((*high)[c] - (*low)[c], 1e-6 * std::abs((*high)[c]) + 1e-300);
  }
  return extents;
}

Phase phase_along(const Trajectory& path, double t) {
  Phase phase(path.phases[0].size());
  for (size_t c = 0; c < phase.size(); ++c) phase[c] = path.phase_at(t, c);
  return phase;
}

double gap_between(const Phase& a, const Phase& b, const Phase& extents) {
  double gap = 0;
  for (size_t c = 0; c < a.size(); ++c) gap = std::max(gap, std::abs(a[c] - b[c]) / extents[c]);
  return gap;
}

/// The time since the trajectory last crossed the plane through its end, in the same direction and place.
std::optional<double> time_of_return(const Trajectory& path) {
  const Phase extents = extents_of(path, path.points.size() / 2);
  const auto height = [&](double t) {
    double total = 0;
    for (size_t c = 0; c < extents.size(); ++c)
      total +=
          (path.phase_at(t, c) - path.phases.back()[c]) / extents[c] * path.slopes.back()[c] / extents[c];
    return total;
  };
  for (size_t i = path.points.size() - 2; i > 0; --i) {
    double before = path.points[i - 1];
    double after = path.points[i];
    if (!(height(before) < 0 && height(after) >= 0)) continue;
    for (int bisection = 0; bisection < 30; ++bisection) {
      const double middle = (before + after) / 2;
      (height(middle) < 0 ? before : after) = middle;
    }
    if (gap_between(phase_along(path, after), path.phases.back(), extents_of(path, i - 1)) < close_return)
      return path.points.back() - after;
  }
  return std::nullopt;
}

class Settling {
 public:
  Settling(const Model& model, const Plan& plan, const Piecewise& guess)
      : model_(model),
        plan_(plan),
        guess_(guess),
        integrator_(model, sizes_of_phase(guess), transient_budget / model.layout->unknowns()),
        parameters_(guess.parameters().begin(), guess.parameters().end()),
        phase_(phase_of(guess, model.form.interval.left)) {
    for (size_t c = 0; c < phase_.size(); ++c) phase_[c] += kick * scatter(c) * integrator_.sizes()[c];
  }

  Piecewise forced() {
    for (size_t period = 0; period < most_forced_periods; ++period) {
      const std::vector<Trajectory> path = over_interval(phase_);
      if (path.empty()) break;
      const Phase before = std::exchange(phase_, path.back().phases.back());
      if (gap_between(before, phase_, extents_of(path.back(), 0)) < close_return) return as_guess(path);
    }
    return {};
  }

  Piecewise autonomous() {
    const double left = model_.form.interval.left;
    for (size_t doubling = 1; doubling <= most_doublings; ++doubling) {
      const double duration = std::ldexp(model_.form.length(), static_cast<int>(doubling));
      const Trajectory path = integrator_.run({left, left + duration}, phase_, parameters_);
      if (!path.is_complete) break;
      phase_ = path.phases.back();
      const std::optional<double> period = time_of_return(path);
      if (!period) continue;
      const double speed = *period / model_.form.length();
      if (!speed_up(speed)) break;
      const std::vector<Trajectory> orbit = over_interval(phase_);
      return orbit.empty() ? Piecewise() : as_guess(over_interval(best_start(as_guess(orbit))));
    }
    return {};
  }

 private:
  /// One trajectory between each two fixed points. Empty if one ends early.
  std::vector<Trajectory> over_interval(Phase phase) {
    const std::vector<double>& fixed = plan_.mesh.fixed;
    std::vector<Trajectory> path;
    for (size_t i = 1; i < fixed.size(); ++i) {
      path.push_back(integrator_.run({fixed[i - 1], fixed[i]}, phase, parameters_));
      if (!path.back().is_complete) return {};
      phase = path.back().phases.back();
    }
    return path;
  }

  [[nodiscard]] Piecewise as_guess(const std::vector<Trajectory>& path) const {
    if (path.empty()) return {};
    Piecewise x(mesh_along(path), guess_.space());
    set_from(path, x);
    std::copy(parameters_.begin(), parameters_.end(), x.tail());
    return x;
  }

  /// Finds the parameter that is a period, a frequency or the square of one, and changes it so that the same
  /// orbit is passed `speed` times as fast.
  bool speed_up(double speed) {
    constexpr double agreement = 1e-4;
    const Layout& layout = *model_.layout;
    const double t = model_.form.interval.left;
    Phase phase = phase_;
    Phase wanted = integrator_.slope(t, phase_, parameters_);
    for (size_t j = 0; j < layout.unknowns(); ++j) {
      for (size_t d = 0; d < layout.order(j); ++d) {
        phase[layout.orders_before(j) + d] *= whole_power(speed, d);
        wanted[layout.orders_before(j) + d] *= whole_power(speed, d + 1);
      }
    }
    for (size_t p = 0; p < parameters_.size(); ++p) {
      for (const double power : {1, -1, 2, -2}) {
        std::vector<double> parameters = parameters_;
        parameters[p] *= std::pow(speed, power);
        const auto agree = [](double a, double b) { return std::abs(a - b) <= agreement * std::abs(b); };
        if (!std::ranges::equal(integrator_.slope(t, phase, parameters), wanted, agree)) continue;
        parameters_ = std::move(parameters);
        phase_ = std::move(phase);
        return are_within(plan_.parameter_bounds, parameters_);
      }
    }
    return false;
  }

  /// Of the starts on the orbit at which the conditions are met best, the one nearest to the guess.
  [[nodiscard]] Phase best_start(const Piecewise& orbit) const {
    constexpr size_t starts_per_interval = 8;
    const auto& [samples, program] = model_.conditions;
    const double left = model_.form.interval.left;
    std::vector<double> starts;
    std::vector<double> misfits;
    std::vector<double> inputs = model_.conditions.inputs_from(orbit);
    for (size_t q = 0; q < orbit.mesh().intervals() * starts_per_interval; ++q) {
      const size_t i = q / starts_per_interval;
      starts.push_back(orbit.mesh()[i] + orbit.mesh().width(i) *
                                             static_cast<double>(q % starts_per_interval) /
                                             starts_per_interval);
      for (size_t s = 0; s < samples.size(); ++s) {
        const double shift = std::fmod(samples[s].point - left, model_.form.length());
        inputs[s] = orbit(left + std::fmod(starts.back() - left + shift, model_.form.length()),
                          samples[s].unknown, samples[s].derivative);
      }
      const PointEvaluation at(program, inputs, false);
      misfits.push_back(0);
      for (size_t c = 0; c < program.outputs(); ++c) misfits.back() += at.value(c);
    }
    // The periodic conditions hold for every start, so a change of sign is a root of the phase condition.
    const Phase sizes = sizes_of_phase(orbit);
    std::pair best(unbounded, unbounded);
    double best_time = left;
    for (size_t q = 0; q < starts.size(); ++q) {
      const bool is_root = misfits[q] * misfits[(q + 1) % starts.size()] <= 0;
      const std::pair rank(is_root ? 0 : std::abs(misfits[q]),
                           gap_between(phase_of(orbit, starts[q]), phase_of(guess_, left), sizes));
      if (rank < best) best = rank, best_time = starts[q];
    }
    return phase_of(orbit, best_time);
  }

  const Model& model_;
  const Plan& plan_;
  const Piecewise& guess_;
  Integrator integrator_;
  std::vector<double> parameters_;
  Phase phase_;
};

}  // namespace

Piecewise settled_orbit(const Model& model, const Plan& plan, const Piecewise& guess) {
  if (!can_integrate(model) || !has_periodic_conditions(model)) return {};
  Settling settling(model, plan, guess);
  const bool is_timed = !model.equations.uses(0) && !guess.parameters().empty();
  return is_timed ? settling.autonomous() : settling.forced();
}

}  // namespace bvpkit::detail
