#include "start/shooting.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "model/bounds.hpp"
#include "start/integration.hpp"

namespace bvpkit::detail {
namespace {

// These are empirical.

/// The steps of all integrations, times the unknowns. A stiff problem uses them up and is left to others.
constexpr size_t shooting_budget = 60'000;
constexpr size_t first_segments = 8, most_segments = 200, most_shots = 40;
/// A segment ends where its trajectory is this many sizes away from the guess.
constexpr double widest_drift = 1;
/// A step of this share of the sizes is left to collocation.
constexpr double close_shot = 1e-3;
/// After so many halvings a step is taken without the test, and after the second figure the shots end.
constexpr int tested_halvings = 5, most_shot_halvings = 12;

/// The trajectories from each node to the next.
struct Shot {
  std::vector<Trajectory> segments;
  std::vector<double> parameters;
};

/// Collocation's Newton step at trajectories that solve the equations has only their jumps and the conditions
/// to correct. So it is the step of multiple shooting, with exact sensitivities and a stable elimination.
class Shooter {
 public:
  Shooter(DiscreteSystem& system, const Model& model, const Plan& plan, const Piecewise& guess)
      : system_(system),
        model_(model),
        plan_(plan),
        integrator_(model, sizes_of_phase(guess), shooting_budget / model.layout->unknowns()) {}

  Piecewise run(const Piecewise& guess) {
    system_.select(model_, *plan_.scheme);
    std::optional<Shot> shot = first_shot(guess);
    for (size_t count = 0; shot && count < most_shots; ++count) {
      MeshPtr mesh = mesh_along(shot->segments);
      if (mesh->intervals() >
          std::min(plan_.mesh.max_intervals, model_.most_intervals(guess.space().stages, plan_.estimator)))
        break;
      Piecewise x(std::move(mesh), guess.space());
      load(*shot, x);
      norm_.rescale(plan_.accuracy, x);
      Piecewise step;
      if (system_.linearise(x, norm_.scales(), step) != DiscreteSystem::Outcome::ready) break;
      system_.solve(step);
      sizes_ = sizes_of_phase(x);
      if (length_of(step, *shot) < close_shot) return x;
      shot = next_shot(*shot, step, x);
    }
    return {};
  }

 private:
  /// Places the nodes so that no trajectory runs away from the guess.
  std::optional<Shot> first_shot(const Piecewise& guess) {
    const auto stays_near = [&](double t, const Phase& phase) {
      const Phase near = phase_of(guess, t);
      for (size_t c = 0; c < phase.size(); ++c) {
        if (!(std::abs(phase[c] - near[c]) <= widest_drift * integrator_.sizes()[c])) return false;
      }
      return true;
    };
    Shot shot{{}, {guess.parameters().begin(), guess.parameters().end()}};
    const MeshPtr nodes = uniform_mesh(plan_.mesh.fixed, first_segments);
    const double shortest = model_.form.length() / most_segments;
    for (double t = (*nodes)[0]; t < nodes->points().back(); t = shot.segments.back().points.back()) {
      shot.segments.push_back(integrator_.run(
          {t, (*nodes)[nodes->find(t) + 1]}, phase_of(guess, t), shot.parameters,
          [&](double now, const Phase& phase) { return now < t + shortest || stays_near(now, phase); }));
      const Trajectory& last = shot.segments.back();
      if (!last.is_complete && last.points.back() < t + shortest) return std::nullopt;
    }
    return shot;
  }

  /// Halves the step until it passes the natural monotonicity test. `trial` is work space on the step's mesh.
  std::optional<Shot> next_shot(const Shot& shot, const Piecewise& step, Piecewise& trial) {
    const double length = length_of(step, shot);
    Piecewise next_step;
    for (int halving = 0; halving <= most_shot_halvings && std::isfinite(length); ++halving) {
      const double damping = std::ldexp(1.0, -halving);
      std::optional<Shot> next = moved(shot, step, damping);
      if (!next) continue;
      load(*next, trial);
      if (!system_.evaluate(trial, next_step)) continue;
      system_.solve(next_step);
      if (halving >= tested_halvings || length_of(next_step, shot) < (1 - damping / 4) * length) return next;
    }
    return std::nullopt;
  }

  std::optional<Shot> moved(const Shot& shot, const Piecewise& step, double damping) {
    Shot next{{}, shot.parameters};
    for (size_t p = 0; p < next.parameters.size(); ++p) next.parameters[p] -= damping * step.tail()[p];
    if (!are_within(plan_.parameter_bounds, next.parameters)) return std::nullopt;
    for (const Trajectory& segment : shot.segments) {
      Phase phase = phase_of(step, segment.points.front());
      for (size_t c = 0; c < phase.size(); ++c) phase[c] = segment.phases[0][c] - damping * phase[c];
      next.segments.push_back(
          integrator_.run({segment.points.front(), segment.points.back()}, phase, next.parameters));
      if (!next.segments.back().is_complete) return std::nullopt;
    }
    return next;
  }

  static void load(const Shot& shot, Piecewise& x) {
    set_from(shot.segments, x);
    std::copy(shot.parameters.begin(), shot.parameters.end(), x.tail());
  }

  /// The root mean square of a step at the nodes, relative to the sizes.
  [[nodiscard]] double length_of(const Piecewise& step, const Shot& shot) const {
    double squares = 0;
    for (const Trajectory& segment : shot.segments) {
      const Phase change = phase_of(step, segment.points.front());
      for (size_t c = 0; c < change.size(); ++c) squares += std::pow(change[c] / sizes_[c], 2);
    }
    squares /= static_cast<double>(shot.segments.size());
    for (size_t p = 0; p < shot.parameters.size(); ++p)
      squares += std::pow(step.tail()[p] / norm_.scales()[step.layout().unknowns() + p], 2);
    return std::sqrt(squares);
  }

  DiscreteSystem& system_;
  const Model& model_;
  const Plan& plan_;
  Integrator integrator_;
  StepNorm norm_;
  Phase sizes_;
};

}  // namespace

Piecewise shoot(Engine& engine, const Model& model, const Plan& plan, const Piecewise& guess) {
  return can_integrate(model) ? Shooter(engine.system, model, plan, guess).run(guess) : Piecewise();
}

}  // namespace bvpkit::detail
