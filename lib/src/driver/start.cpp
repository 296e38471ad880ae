#include "driver/start.hpp"

#include <algorithm>
#include <cmath>

#include "bvpkit/error.hpp"
#include "driver/polynomial_fit.hpp"
#include "piecewise/transfer.hpp"
#include "support/text.hpp"

namespace bvpkit::detail {
namespace {

constexpr size_t default_intervals = lanes;

/// The fixed points, and those of the others that do not crowd them.
MeshPtr merged(const std::vector<double>& others, const std::vector<double>& fixed) {
  std::vector<double> points = fixed;
  for (const double other : others) {
    const auto next = std::lower_bound(fixed.begin(), fixed.end(), other);
    if (next == fixed.begin() || next == fixed.end()) continue;
    const double gap = std::min(*next - other, other - *(next - 1));
    if (gap > shortest_width(other, fixed.back() - fixed.front())) points.push_back(other);
  }
  std::sort(points.begin(), points.end());
  points.erase(std::unique(points.begin(), points.end()), points.end());
  return make_mesh(std::move(points));
}

/// Where a point of one interval lies in another.
double stretch(double t, const std::vector<double>& from, const std::vector<double>& to) {
  if (from.front() == to.front() && from.back() == to.back()) return t;
  return to.front() + (t - from.front()) / (from.back() - from.front()) * (to.back() - to.front());
}

MeshPtr first_mesh(const Plan& plan, const Start& start) {
  const Options& options = *plan.options;
  if (!options.mesh.empty()) return merged(options.mesh, plan.fixed);
  if (options.intervals > 0) {
    return merged(
        uniform_mesh(std::array{plan.fixed.front(), plan.fixed.back()}, options.intervals)->points(),
        plan.fixed);
  }
  if (start.earlier == nullptr)
    return uniform_mesh(plan.fixed, std::min(default_intervals, options.max_intervals));
  std::vector<double> points = start.earlier->mesh().points();
  for (double& point : points) point = stretch(point, start.earlier->mesh().points(), plan.fixed);
  return merged(points, plan.fixed);
}

/// Sets the unknowns that the function has values for, and returns which they are.
std::vector<char> interpolate_function(const Guess::Function& function, size_t unknowns, Piecewise& x) {
  const auto row_at = [&](double t) {
    std::vector<double> row = function(t);
    if (row.size() > unknowns) {
      throw InvalidInput("the guess has " + counted(row.size(), "value") + " for " +
                         counted(unknowns, "unknown"));
    }
    return row;
  };
  std::vector<char> given(x.layout().unknowns());
  for (const double s : {0.13, 0.57, 0.91}) {
    const std::vector<double> row = row_at(x.mesh()[0] + s * (x.mesh().points().back() - x.mesh()[0]));
    for (size_t j = 0; j < row.size(); ++j)
      given[j] = static_cast<char>(given[j] != 0 || !std::isnan(row[j]));
  }
  // Unknowns of one order ask for the same points.
  std::vector<double> known_points;
  std::vector<std::vector<double>> rows;
  for (size_t j = 0; j < given.size(); ++j) {
    size_t next = 0;
    const auto profile = [&](std::span<const double> points, std::span<double> values) {
      for (size_t q = 0; q < points.size(); ++q, ++next) {
        if (next == rows.size()) known_points.push_back(not_a_number), rows.emplace_back();
        if (known_points[next] != points[q]) rows[next] = row_at(known_points[next] = points[q]);
        values[q] = j < rows[next].size() ? rows[next][j] : not_a_number;
        if (!std::isfinite(values[q])) throw InvalidInput("the guess is not finite at " + text(points[q]));
      }
    };
    if (given[j] != 0) interpolate(profile, j, x);
  }
  return given;
}

void copy_earlier(const Piecewise& earlier, size_t unknowns, size_t parameters, Piecewise& x) {
  std::vector<double> moved;
  for (size_t j = 0; j < unknowns; ++j) {
    const Profile profile = profile_of(earlier, j);
    interpolate(
        [&](std::span<const double> points, std::span<double> values) {
          moved.assign(points.begin(), points.end());
          for (double& point : moved) point = stretch(point, x.mesh().points(), earlier.mesh().points());
          profile(moved, values);
        },
        j, x);
  }
  std::copy_n(earlier.tail(), std::min(parameters, earlier.layout().parameters()), x.tail());
}

/// The mesh with the intervals halved in which the interpolant of a function guess is poor, or null.
MeshPtr finer_for_guess(const Piecewise& x) {
  constexpr size_t most_intervals = 400;
  std::vector<double> sizes;
  measure_sizes(x, sizes);
  const MeshPtr mesh = halve(x.mesh(), [&](size_t interval) {
    for (size_t j = 0; j < x.layout().unknowns(); ++j) {
      if (x.last_terms(interval, j) > 0.01 * sizes[j]) return true;
    }
    return false;
  });
  return mesh->intervals() > x.mesh().intervals() && mesh->intervals() <= most_intervals ? mesh : nullptr;
}

/// Interpolates the function, on a finer mesh of at most `limit` intervals if it needs one.
std::vector<char> resolve_function(const Start& start, size_t limit, Piecewise& x) {
  constexpr int most_halvings = 30;
  for (int halving = 0;; ++halving) {
    std::vector<char> given = interpolate_function(start.function, start.unknowns, x);
    MeshPtr mesh = limit > 0 && halving < most_halvings ? finer_for_guess(x) : nullptr;
    if (!mesh || mesh->intervals() > limit) return given;
    x = Piecewise(std::move(mesh), x.space());
  }
}

}  // namespace

MeshPtr refined(const Mesh& mesh, double factor, std::span<const Spot> spots, const Plan& plan) {
  std::vector<double> widths(mesh.intervals());
  for (size_t i = 0; i < widths.size(); ++i) widths[i] = factor * mesh.width(i);
  SizeField field(mesh, widths);
  for (const Spot& spot : spots) field.refine_at(spot);
  return field.equidistribute(plan.fixed, plan.options->max_intervals, true);
}

Piecewise first_iterate(const Model& model, const Plan& plan, const Start& start, Filling filling) {
  MeshPtr mesh = first_mesh(plan, start);
  if (plan.adapt && !plan.spots.empty()) {
    if (MeshPtr finer = refined(*mesh, 1, plan.spots, plan)) mesh = std::move(finer);
  }
  const size_t stages = plan.scheme->stages();
  const size_t limit = model.most_intervals(stages, plan.options->estimator);
  if (mesh->intervals() > limit) {
    throw InvalidInput("the first mesh has " + counted(mesh->intervals(), "interval") +
                       ", and the limit for this problem is " + std::to_string(limit) +
                       (model.kernels.empty() ? "" : ", because of its integrals"));
  }
  const Model& source = *start.source;
  Piecewise x(std::move(mesh), {source.layout, stages});
  std::vector<char> given(source.layout->unknowns());
  if (start.function)
    given = resolve_function(
        start, plan.adapt && !source.linear ? std::min(limit, plan.options->max_intervals) : 0, x);
  std::copy(source.form.parameters.begin(), source.form.parameters.end(), x.tail());
  if (start.earlier != nullptr) {
    copy_earlier(*start.earlier, start.unknowns, start.parameters, x);
    std::fill_n(given.begin(), start.unknowns, 1);
  }
  if (!source.linear) {
    fit_polynomials(source, given, plan.bounds, filling, x);
    start.additions.complete(source.form, x);
  }
  if (&model == &source) return x;
  Piecewise lifted = transfer(x, x.shared_mesh(), {model.layout, stages});
  for (const auto& [unknown, base, derivative] : start.derived)
    interpolate(profile_of(x, base, derivative), unknown, lifted);
  return lifted;
}

}  // namespace bvpkit::detail
