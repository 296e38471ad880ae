#include "driver/marching.hpp"

#include <algorithm>
#include <utility>

#include "driver/start.hpp"
#include "piecewise/solution_data.hpp"
#include "piecewise/transfer.hpp"

namespace bvpkit::detail {
namespace {

constexpr size_t most_tries = 20'000;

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
  plan.fixed = {window.left, window.right};
  std::erase_if(plan.spots,
                [&](const Spot& spot) { return spot.place < window.left || spot.place > window.right; });
  MeshPtr mesh = uniform_mesh(plan.fixed, lanes);
  if (!plan.spots.empty()) mesh = refined(*mesh, 1, plan.spots, plan);
  if (!mesh) return {};
  return adapt(engine, Model(form_on(model.form, window, last)), plan,
               last != nullptr ? transfer_beyond(*last, mesh, {Tail(), model.form.orders})
                               : transfer(guess, mesh, guess.space()));
}

}  // namespace

Attempt march(Engine& engine, const Model& model, const Plan& plan, const Piecewise& guess) {
  // A shorter window is cheaper than many iterations or meshes.
  Options brief = *plan.options;
  brief.max_iterations = std::min<size_t>(brief.max_iterations, 15);
  brief.max_intervals = std::min(brief.max_intervals, 8 * lanes);
  Plan part = plan;
  part.options = &brief;
  part.stepping_stone = true;
  part.accuracy = plan.accuracy.clamped(1e-9, 1e-7);  // a fast transient must come at the right time

  const auto [left, right] = model.form.interval;
  const size_t limit =
      std::min(plan.options->max_intervals, model.most_intervals(plan.scheme->stages(), brief.estimator));
  std::vector<Piecewise> parts;
  double t = left;
  double length = model.form.length() / 16;
  for (size_t tries = 0, intervals = 0; t < right; ++tries) {
    if (tries == most_tries) return {};
    if (length < 4 * lanes * std::max(shortest_width(t, 0), 1e-15 * model.form.length())) break;
    const double stop = *std::upper_bound(plan.fixed.begin(), plan.fixed.end(), t);
    const double end = t + 1.3 * length < stop ? t + length : stop;
    Attempt next =
        solve_window(engine, model, part, {t, end}, guess, parts.empty() ? nullptr : &parts.back());
    if (next.status == Status::cancelled) return next;
    if (!next.converged()) {
      length = (end - t) / 4;
      continue;
    }
    if (end < stop) length *= next.solution.mesh().intervals() > lanes ? 0.7 : 2;
    intervals += next.solution.mesh().intervals();
    parts.push_back(std::move(next.solution));
    if (intervals > limit) return {};
    t = end;
  }
  Attempt result;
  if (t == right) result.status = Status::converged;
  if (!parts.empty()) result.solution = joined(parts);
  return result;
}

}  // namespace bvpkit::detail
