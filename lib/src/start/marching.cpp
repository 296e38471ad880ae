#include "start/marching.hpp"

#include <algorithm>
#include <utility>

#include "adapt/singular_points.hpp"
#include "collocation/solution_data.hpp"
#include "collocation/transfer.hpp"
#include "start/start.hpp"

namespace bvpkit::detail {
namespace {

// These are empirical.

constexpr size_t most_tries = 20'000;
/// A shorter window is cheaper than more iterations or intervals than these.
constexpr size_t window_iterations = 15, window_intervals = 8 * lanes;
/// Relative tolerances of a window. A fast transient must come at the right time, whatever was asked for.
constexpr double tightest = 1e-9, loosest = 1e-7;
/// The first window's share of the interval, and the shortest one's.
constexpr double first_share = 1.0 / 16, shortest_share = 1e-15;
/// The next window, after one that failed, that needed refining, and that did not.
constexpr double after_failure = 0.25, after_refinement = 0.7, after_ease = 2;
/// A window grows by up to this to end at a fixed point.
constexpr double most_stretch = 1.3;

/// The form for a window. Unless that is the first, its conditions are the values at the end of the last. It
/// keeps its interval, so that a window that ends at a breakpoint sees the data on its own side.
Form form_on(const Form& whole, Interval window, const Piecewise* last) {
  Form form = whole.clone();  // a shared graph would grow with each window
  std::erase_if(form.breakpoints,
                [&](double point) { return point != window.left && point != window.right; });
  if (last == nullptr) return form;
  form.conditions.clear();
  form.closing = 0;
  for (size_t j = 0; j < form.orders.size(); ++j) {
    for (size_t d = 0; d < form.orders[j]; ++d)
      form.conditions.push_back(form.graph->sample(window.left, j, d) - (*last)(window.left, j, d));
  }
  return form;
}

Piecewise joined(const std::vector<Piecewise>& parts) {
  std::vector<double> points{parts[0].mesh()[0]};
  for (const Piecewise& part : parts)
    points.insert(points.end(), part.mesh().points().begin() + 1, part.mesh().points().end());
  Piecewise whole(make_mesh(std::move(points)), parts[0].space());
  size_t interval = 0;
  for (const Piecewise& part : parts) {
    for (size_t i = 0; i < part.mesh().intervals(); ++i, ++interval) {
      for (size_t r = 0; r < part.space().rows(); ++r) whole.at(interval, r) = part.at(i, r);
    }
  }
  whole.fill_padding();
  return whole;
}

Attempt solve_window(Engine& engine, const Model& model, Plan plan, Interval window, const Piecewise& guess,
                     const Piecewise* last) {
  plan.mesh.fixed = {window.left, window.right};
  std::erase_if(plan.mesh.refinements, [&](const RefinementPoint& point) {
    return point.place < window.left || point.place > window.right;
  });
  MeshPtr mesh = uniform_mesh(plan.mesh.fixed, lanes);
  if (!plan.mesh.refinements.empty()) mesh = refined(*mesh, 1, plan.mesh);
  if (!mesh) return {};
  return adapt(engine, Model(form_on(model.form, window, last)), plan,
               last != nullptr ? transfer_beyond(*last, mesh, {Tail(), model.form.orders})
                               : transfer(guess, mesh, guess.space()));
}

}  // namespace

Attempt march(Engine& engine, const Model& model, const Plan& plan, const Piecewise& guess) {
  Plan part = plan;
  part.max_iterations = std::min(plan.max_iterations, window_iterations);
  part.mesh.max_intervals = std::min(plan.mesh.max_intervals, window_intervals);
  part.is_intermediate = true;
  part.accuracy = plan.accuracy.clamped(tightest, loosest);

  const auto [left, right] = model.form.interval;
  const size_t limit =
      std::min(plan.mesh.max_intervals, model.most_intervals(plan.scheme->stages(), plan.estimator));
  std::vector<Piecewise> parts;
  double t = left;
  double length = first_share * model.form.length();
  for (size_t tries = 0, intervals = 0; t < right; ++tries) {
    if (tries == most_tries) return {};
    if (length < 4 * lanes * std::max(shortest_width(t, 0), shortest_share * model.form.length())) break;
    const double stop = *std::upper_bound(plan.mesh.fixed.begin(), plan.mesh.fixed.end(), t);
    const double end = t + most_stretch * length < stop ? t + length : stop;
    Attempt next =
        solve_window(engine, model, part, {t, end}, guess, parts.empty() ? nullptr : &parts.back());
    if (next.failed_by(Cause::cancelled)) return next;
    if (!next.converged() ||
        (!parts.empty() && changes_orientation(model, parts.back(), next.solution, engine.system.sampler))) {
      length = after_failure * (end - t);
      continue;
    }
    if (end < stop) length *= next.solution.mesh().intervals() > lanes ? after_refinement : after_ease;
    intervals += next.solution.mesh().intervals();
    parts.push_back(std::move(next.solution));
    if (intervals > limit) return {};
    t = end;
  }
  Attempt result;
  if (t == right) result.failure.reset();
  if (!parts.empty()) result.solution = joined(parts);
  return result;
}

}  // namespace bvpkit::detail
