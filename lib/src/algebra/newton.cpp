#include "algebra/newton.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/dispatch.hpp"

namespace bvpkit::detail {
namespace {

/// Deuflhard's figure for extremely nonlinear problems, taken relative to the length of the step.
constexpr double least_damping = 1e-8;
/// A Jacobian is kept while it shrinks the steps at least this fast.
constexpr double reuse_contraction = 0.05;
/// Damping factors below this one make no headway, unless they soon grow.
constexpr double crawl = 2e-3;
constexpr size_t most_crawls = 6;
/// A step below this share of what is negligible is taken without a test.
constexpr double untested_step = 0.01;
/// A polynomial overshoots where it touches a bound, by up to this share of its scale. A step goes this share
/// of the way to a bound. Empirical.
constexpr double overshoot = 1e-3, share_of_gap = 0.9;
/// The share of its size by which a limited step may change an unknown. Empirical.
constexpr double longest_stride = 0.3;
/// An interval is tiny below this share of the whole. It has settled when a step changes its values by less
/// than the second share. Empirical.
constexpr double tiny_share = 1e-7, settled_share = 1e-2;
constexpr int most_settling_steps = 12;
/// A leaping step is at least this long.
constexpr double shortest_leap = 1.0 / 16;

/// The longest part of a step that keeps an iterate within its bounds, or no further outside them.
double room_within(std::span<const Bound> bounds, const Piecewise& x, const Piecewise& step,
                   const std::vector<double>& scales) {
  double room = 1;
  std::array<Pack, 2 * max_coefficients> values;
  std::array<Pack, 2 * max_coefficients> changes;
  for (const Bound& bound : bounds) {
    const Grid& grid = Basis::of(x.space().stages).dense(x.layout().order(bound.unknown));
    const double slack = overshoot * scales[bound.unknown];
    for (size_t b = 0; b < x.mesh().blocks(); ++b) {
      x.sample(b, grid, bound.unknown, 0, broadcast(1), values.data());
      step.sample(b, grid, bound.unknown, 0, broadcast(-1), changes.data());
      for (size_t q = 0; q < grid.size() * lanes; ++q) {
        const double change = flat(changes.data())[q];
        const double value = flat(values.data())[q];
        const double gap = std::max(0.0, change > 0 ? bound.upper - value : value - bound.lower);
        if (std::abs(change) > gap + slack)
          room = std::min(room, (share_of_gap * gap + 0.1 * slack) / std::abs(change));
      }
    }
  }
  return room;
}

/// The same for the unknowns and the parameters.
double room_for(const Newton::Settings& settings, const Piecewise& x, const Piecewise& step,
                const std::vector<double>& scales) {
  double room = settings.bounds.empty() ? 1 : room_within(settings.bounds, x, step, scales);
  for (const auto& [parameter, lower, upper] : settings.parameter_bounds) {
    const double change = -step.tail()[parameter];
    const double gap = std::max(0.0, change > 0 ? upper - x.tail()[parameter] : x.tail()[parameter] - lower);
    if (std::abs(change) > gap + StepNorm::noise_share * scales[x.layout().unknowns() + parameter])
      room = std::min(room, share_of_gap * gap / std::abs(change));
  }
  return room;
}

/// What a step does to the unknowns in the tiny intervals, relative to their own values there.
struct LocalChange {
  /// The largest change, and the longest part of the step that takes no value across zero.
  double share = 0, room = 1;
};

LocalChange change_in_tiny_intervals(const Piecewise& x, const Piecewise& step,
                                     const std::vector<double>& scales) {
  const Mesh& mesh = x.mesh();
  LocalChange local;
  for (size_t i = 0; i < mesh.intervals(); ++i) {
    if (mesh.width(i) > tiny_share * (mesh.points().back() - mesh[0])) continue;
    for (size_t j = 0; j < x.layout().unknowns(); ++j) {
      const double value = x.value(i, 0.5, j);
      const double share = step.value(i, 0.5, j) / value;
      if (!(std::abs(value) > epsilon * scales[j])) continue;
      local.share = std::max(local.share, std::abs(share));
      if (share > share_of_gap) local.room = std::min(local.room, share_of_gap / share);
    }
  }
  return local;
}

}  // namespace

Newton::Outcome Newton::solve(Piecewise& x, const Settings& settings) {
  if (system_.model().linear) return solve_linear(x, settings);
  damping_ = 1;
  size_t crawls = 0;
  bool reuse = false;
  for (size_t iteration = 0; iteration < settings.max_iterations && crawls < most_crawls; ++iteration) {
    if (!reuse) {
      const double last_length = iteration == 0 ? 0 : damping_ * StepNorm::length(sketch_);
      if (const auto failure = find_step(x, settings)) return iteration == 0 ? *failure : Outcome::diverged;
      if (iteration > 0) {
        norm_.sketch(next_step_, next_sketch_);
        const double predicted = last_length * StepNorm::length(next_sketch_) /
                                 (StepNorm::length(next_sketch_, -1, sketch_) * StepNorm::length(sketch_));
        damping_ = predicted < 1 ? std::max(predicted, 0.1 * damping_) : 1;
      }
    }
    ++iterations;
    const Verdict verdict = excess_ < untested_step                 ? Verdict::stalled
                            : settings.damping == Damping::monotone ? search_line(x, settings)
                                                                    : step_boldly(x, settings);
    if (verdict == Verdict::rejected) {
      if (!std::exchange(reuse, false)) return Outcome::diverged;
      damping_ = 1;
      next_step_ = step_;
      continue;
    }
    if (verdict == Verdict::stalled) {
      x.set_sum(x, -1, step_);
    } else {
      std::swap(x, trial_);
      crawls = damping_ < crawl ? crawls + 1 : 0;
      reuse = damping_ == 1 && contraction_ < reuse_contraction;
      if (damping_ < 1 || contraction_ > 0.5 || next_excess_ * std::min(1.0, 4 * contraction_) > 1) {
        if (reuse) {
          std::swap(step_, next_step_);
          std::swap(sketch_, next_sketch_);
          excess_ = next_excess_;
        }
        continue;
      }
      x.set_sum(x, -1, next_step_);
    }
    settle_tiny_intervals(x, settings);
    if (settings.polish) polish(x);
    return Outcome::converged;
  }
  return Outcome::diverged;
}

void Newton::release() {
  step_ = {};
  trial_ = {};
  next_step_ = {};
}

std::optional<Newton::Outcome> Newton::find_step(const Piecewise& x, const Settings& settings) {
  norm_.rescale(settings.accuracy, x);
  const DiscreteSystem::Outcome outcome = system_.linearise(x, norm_.scales(), step_);
  if (outcome == DiscreteSystem::Outcome::not_finite) return Outcome::not_finite;
  // A singular Jacobian says something about a nonlinear problem only at a solution.
  const bool is_telling =
      system_.model().linear || (outcome == DiscreteSystem::Outcome::singular && step_.is_zero());
  if (outcome == DiscreteSystem::Outcome::ready) system_.solve(step_);
  if (outcome == DiscreteSystem::Outcome::singular || !step_.is_finite())
    return is_telling ? Outcome::singular : Outcome::diverged;
  if (!system_.model().linear) excess_ = norm_.sketch(step_, sketch_);
  return std::nullopt;
}

Newton::Outcome Newton::solve_linear(Piecewise& x, const Settings& settings) {
  if (const auto failure = find_step(x, settings)) return *failure;
  ++iterations;
  x.set_sum(x, -1, step_);
  if (settings.polish) polish(x);
  return Outcome::converged;
}

/// The natural monotonicity test: the next step, with the same Jacobian, must be shorter.
Newton::Verdict Newton::search_line(const Piecewise& x, const Settings& settings) {
  const double length = StepNorm::length(sketch_);
  const double room = room_for(settings, x, step_, norm_.scales());
  const double shortest = least_damping * std::min(1.0, 1 / length);
  damping_ = std::min(damping_, room);
  for (bool shortened = false; damping_ >= shortest && damping_ > 0;) {
    const double next_length = try_step(x);
    if (!(next_length < unbounded)) {
      damping_ = std::min(0.25 * damping_, 100 / length);
      shortened = true;
      continue;
    }
    contraction_ = next_length / length;
    if (damping_ == 1 && contraction_ > 0.5 && StepNorm::is_noise(sketch_)) return Verdict::stalled;
    const double best =
        0.5 * length * damping_ * damping_ / StepNorm::length(next_sketch_, damping_ - 1, sketch_);
    if (contraction_ >= 1 - damping_ / 4) {
      damping_ = std::clamp(best, 0.1 * damping_, 0.5 * damping_);
      shortened = true;
    } else if (!shortened && std::min(best, room) >= 4 * damping_) {
      damping_ = std::min(best, room);
    } else {
      return Verdict::accepted;
    }
  }
  return Verdict::rejected;
}

Newton::Verdict Newton::step_boldly(const Piecewise& x, const Settings& settings) {
  const double length = StepNorm::length(sketch_);
  const bool is_limited = settings.damping == Damping::limited;
  damping_ = room_for(settings, x, step_, norm_.scales());
  if (is_limited)
    damping_ = std::min(damping_, longest_stride / largest(peak(sketch_.data(), sketch_.size())));
  for (; damping_ >= least_damping; damping_ /= 2) {
    contraction_ = try_step(x) / length;
    if (!(contraction_ < unbounded)) continue;
    if (damping_ == 1 && contraction_ > 0.5 && StepNorm::is_noise(sketch_)) return Verdict::stalled;
    if (settings.damping != Damping::leaping || damping_ <= shortest_leap || contraction_ < 1 - damping_ / 4)
      return Verdict::accepted;
  }
  return Verdict::rejected;
}

/// Moves to the trial point, and returns the length of the next step there with the same Jacobian.
double Newton::try_step(const Piecewise& x) {
  trial_.set_sum(x, -damping_, step_);
  if (!system_.evaluate(trial_, next_step_)) return unbounded;
  system_.solve(next_step_);
  next_excess_ = norm_.sketch(next_step_, next_sketch_);
  return StepNorm::length(next_sketch_);
}

/// Next to a singular point the solution may be far below the tolerance, and the equations still be nonlinear
/// on that scale. Steps that are negligible then say nothing, and the next linearisation would be wild.
void Newton::settle_tiny_intervals(Piecewise& x, const Settings& settings) {
  if (change_in_tiny_intervals(x, step_, norm_.scales()).share < settled_share) return;
  trial_ = x;
  for (int count = 0; count < most_settling_steps && !find_step(trial_, settings); ++count) {
    ++iterations;
    const LocalChange local = change_in_tiny_intervals(trial_, step_, norm_.scales());
    trial_.set_sum(trial_, -local.room, step_);
    if (local.share < settled_share && excess_ <= 1) return std::swap(x, trial_);
  }
  find_step(x, settings);  // the values were rounding errors; the Jacobian must be that of `x` again
}

/// Iterative refinement with the last Jacobian.
void Newton::polish(Piecewise& x) {
  constexpr int most_steps = 12;
  double last = unbounded;
  for (int step = 0; step < most_steps && system_.evaluate(x, step_); ++step) {
    system_.solve(step_);
    norm_.sketch(step_, sketch_);
    const double length = StepNorm::length(sketch_);
    if (!(length < 0.5 * last)) return;
    x.set_sum(x, -1, step_);
    if (length < 100 * epsilon) return;
    last = length;
  }
}

}  // namespace bvpkit::detail
