#include "analyses/deflation.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace bvpkit::detail {
namespace {

// These are empirical. They decide how soon a solution is found, and never whether it is accepted.

constexpr size_t deflation_stations = 96;
constexpr size_t most_deflated_steps = 50, most_deflated_halvings = 8;
/// Relative to the iterate: the longest step, and the one after which the next is at rounding level.
constexpr double longest_deflated_step = 2, final_deflated_step = 1e-7;
/// An iterate that has grown by this factor is on its way to infinity, where M is least.
constexpr double runaway_growth = 1e8;
/// An unknown that is zero at a root is measured against this share of its usual size.
constexpr double least_share_of_typical = 1e-3;
/// Relative distances within which two roots are the same, and within which one pole serves both.
constexpr double same_root = 1e-4, same_pole = 0.03;
/// Each pole also disturbs the steps far from it, and a family of roots would bring ever more.
constexpr size_t most_decoys = 24;

/// a + factor * b
std::vector<double> moved_by(std::vector<double> a, double factor, const std::vector<double>& b) {
  for (size_t i = 0; i < a.size(); ++i) a[i] += factor * b[i];
  return a;
}

/// Each size, but at least a share of the other.
std::vector<double> at_least(std::vector<double> sizes, double share, std::span<const double> others) {
  for (size_t c = 0; c < sizes.size(); ++c) sizes[c] = std::max(sizes[c], share * others[c]);
  return sizes;
}

double largest_ratio(const std::vector<double>& sizes, const std::vector<double>& scales) {
  double most = 0;
  for (size_t c = 0; c < sizes.size(); ++c) most = std::max(most, sizes[c] / scales[c]);
  return most;
}

}  // namespace

Deflation::Deflation(Interval interval, size_t unknowns, size_t parameters)
    : unknowns_(unknowns), parameters_(parameters) {
  // Chebyshev's points, since solutions often differ only in a boundary layer.
  for (size_t q = 0; q < deflation_stations; ++q) {
    const double angle = std::numbers::pi * (static_cast<double>(q) + 0.5) / deflation_stations;
    stations_.push_back(std::lerp(interval.left, interval.right, (1 - std::cos(angle)) / 2));
  }
}

Deflation::Values Deflation::values_of(const Piecewise& x, const std::array<Tail, 2>& tails) const {
  const std::vector<double>& points = x.mesh().points();
  Values values;
  values.reserve(unknowns_ * stations_.size() + parameters_);
  for (size_t j = 0; j < unknowns_; ++j) {
    for (const double t : stations_) {
      const Tail& tail = tails[t < points.front() ? 0 : 1];
      const bool is_beyond = !tail.empty() && (t < points.front() || t > points.back());
      values.push_back(is_beyond ? extrapolate(x, t, j, 0, tail[j]) : x(t, j));
    }
  }
  values.insert(values.end(), x.tail(), x.tail() + parameters_);
  return values;
}

std::vector<double> Deflation::sizes_of(const Values& values) const {
  std::vector<double> sizes(unknowns_ + parameters_);
  const double* value = values.data();
  for (size_t c = 0; c < sizes.size(); ++c) {
    for (size_t q = c < unknowns_ ? stations_.size() : 1; q > 0; --q)
      sizes[c] = std::max(sizes[c], std::abs(*value++));
  }
  return sizes;
}

std::vector<double> Deflation::sizes_of(const SolutionData& data) const { return root_of(data).sizes; }

Deflation::Root Deflation::root_of(const SolutionData& data) const {
  Root root{values_of(data.values, data.tails), {}};
  root.sizes = sizes_of(root.values);
  return root;
}

double Deflation::product(const Values& a, const Values& b, std::span<const double> scales) const {
  double total = 0;
  for (size_t c = 0, i = 0; c < scales.size(); ++c) {
    const size_t count = c < unknowns_ ? stations_.size() : 1;
    double own = 0;
    for (size_t q = 0; q < count; ++q, ++i) own += a[i] * b[i];
    total += own / (static_cast<double>(count) * scales[c] * scales[c]);
  }
  return total / static_cast<double>(scales.size());
}

bool Deflation::is_near(const Root& root, std::span<const Root> others, std::span<const double> typical,
                        double distance) const {
  const std::vector<double> scales = at_least(root.sizes, least_share_of_typical, typical);
  return std::any_of(others.begin(), others.end(), [&](const Root& other) {
    return largest_ratio(sizes_of(moved_by(root.values, -1, other.values)), scales) < distance;
  });
}

void Deflation::add_solution(const SolutionData& solution) { poles_.push_back(root_of(solution)); }

void Deflation::add_decoy(const SolutionData& root, std::span<const double> typical) {
  Root own = root_of(root);
  if (decoys_ == most_decoys || is_near(own, poles_, typical, same_pole)) return;
  poles_.push_back(std::move(own));
  ++decoys_;
}

bool Deflation::note_if_new(const SolutionData& root, std::span<const double> typical) {
  Root own = root_of(root);
  if (is_near(own, poles_, typical, same_root) || is_near(own, noted_, typical, same_root)) return false;
  noted_.push_back(std::move(own));
  return true;
}

Deflation::Repulsion Deflation::repulsion(const Values& x, const Values& step, std::span<const double> least,
                                          double radius) const {
  Repulsion total;
  for (const Root& pole : poles_) {
    const std::vector<double> scales = at_least(pole.sizes, 1, least);
    const Values offset = moved_by(x, -1, pole.values);
    const double square = product(offset, offset, scales);
    total.logarithm += std::log1p(radius * radius / square);
    total.slope -= 2 * product(offset, step, scales) / (square * (1 + square / (radius * radius)));
  }
  return total;
}

bool Deflation::iterate(Engine& engine, const Accuracy& accuracy, const Run& run, Piecewise& x) {
  DiscreteSystem& system = engine.system;
  Values values = values_of(x);
  const std::vector<double> least = at_least(sizes_of(values), least_share_of_typical, run.typical);
  const std::vector<double> usual = at_least(least, 1, run.typical);
  for (size_t iteration = 0; iteration < most_deflated_steps; ++iteration) {
    ++engine.newton.iterations;
    norm_.rescale(accuracy, x);
    if (system.linearise(x, norm_.scales(), step_) != DiscreteSystem::Outcome::ready) return false;
    system.solve(step_);
    if (!step_.is_finite()) return false;
    const Values step = values_of(step_);
    const std::vector<double> step_sizes = sizes_of(step);
    const std::vector<double> sizes = sizes_of(values);
    if (largest_ratio(step_sizes, at_least(sizes, least_share_of_typical, run.typical)) <
        final_deflated_step) {
      x.set_sum(x, -1, step_);
      return true;
    }
    if (largest_ratio(sizes, usual) > runaway_growth) return false;

    const std::vector<double> scales = at_least(sizes, 1, usual);
    const Repulsion here = repulsion(values, step, least, run.radius);
    const double longest = longest_deflated_step / largest_ratio(step_sizes, scales);
    const auto is_acceptable = [&](double factor) {
      trial_.set_sum(x, -factor, step_);
      if (!system.evaluate(trial_, next_step_)) return false;
      if (!run.is_monotone) return true;
      system.solve(next_step_);
      const Values next = values_of(next_step_);
      const Repulsion there = repulsion(moved_by(values, -factor, step), step, least, run.radius);
      return std::log(product(next, next, scales) / product(step, step, scales)) / 2 <
             here.logarithm - there.logarithm;
    };
    double factor = std::clamp(1 / (1 + here.slope), -longest, longest);
    if (std::isnan(factor)) return false;  // on a pole
    for (size_t halvings = 0; !is_acceptable(factor); factor /= 2) {
      if (++halvings > most_deflated_halvings) return false;
    }
    std::swap(x, trial_);
    values = moved_by(std::move(values), -factor, step);
  }
  return false;
}

}  // namespace bvpkit::detail
