#include "start/start.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "collocation/along.hpp"
#include "collocation/extremes.hpp"
#include "collocation/transfer.hpp"
#include "model/bounds.hpp"
#include "start/polynomial_fit.hpp"

namespace bvpkit::detail {
namespace {

/// One block: fewer intervals would take as long.
constexpr size_t default_intervals = lanes;
/// A guess is resolved if its last Legendre terms are below this share of its size. Empirical.
constexpr double resolved_guess = 0.01;
/// A guess outside the bounds is moved this share of its extent beyond them, since equations are often
/// singular on a bound. Empirical.
constexpr double clearance = 0.01;

/// The fixed points, and those of the others that do not crowd them.
MeshPtr merged(std::span<const double> others, const std::vector<double>& fixed) {
  std::vector<double> points = fixed;
  for (const double other : others) {
    const auto next = std::lower_bound(fixed.begin(), fixed.end(), other);
    if (next == fixed.begin() || next == fixed.end()) continue;
    const double gap = std::min(*next - other, other - *(next - 1));
    if (gap > shortest_width(other, 0)) points.push_back(other);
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

/// A few rows of a table for each interval, and fewer where their spacing changes, as at the edge of a layer.
std::vector<double> points_like(const Start& start, Interval interval) {
  const std::span<const double> table = start.table;
  constexpr size_t least_rows = 4, most_intervals = 200;  // empirical
  const size_t rows = start.is_table_a_mesh ? 1 : std::max(least_rows, table.size() / most_intervals);
  const double widest = (interval.right - interval.left) / default_intervals;
  std::vector<double> points{interval.left};
  const auto reach = [&](double point) {
    const double from = points.back();
    const auto parts = static_cast<size_t>(std::ceil((point - from) / widest - 1e-9));
    for (size_t part = 1; part < parts; ++part)
      points.push_back(std::lerp(from, point, static_cast<double>(part) / static_cast<double>(parts)));
    points.push_back(point);
  };
  double closest = unbounded;
  for (size_t r = 0, held = 0; r + 1 < table.size() && table[r] < interval.right; ++r) {
    if (table[r] - points.back() <= shortest_width(table[r], 0)) continue;
    closest = std::min(closest, table[r + 1] - table[r]);
    if (r > 0) closest = std::min(closest, table[r] - table[r - 1]);
    if (++held < rows && table[r + 1] - points.back() < 2 * static_cast<double>(rows) * closest) continue;
    reach(table[r]);
    held = 0;
    closest = unbounded;
  }
  reach(interval.right);
  return points;
}

MeshPtr first_mesh(const Model& model, const Plan& plan, const Start& start) {
  const std::vector<double>& fixed = plan.mesh.fixed;
  if (!start.mesh.empty()) return merged(start.mesh, fixed);
  if (start.intervals > 0)
    return merged(uniform_mesh(std::array{fixed.front(), fixed.back()}, start.intervals)->points(), fixed);
  if (start.earlier == nullptr && !start.table.empty() && plan.adapt && !model.linear) {
    MeshPtr mesh = merged(points_like(start, model.form.interval), fixed);
    // It must leave room to refine.
    const size_t limit = model.most_intervals(plan.scheme->stages(), plan.estimator);
    if (2 * mesh->intervals() <= std::min(limit, plan.mesh.max_intervals)) return mesh;
  }
  if (start.earlier == nullptr)
    return uniform_mesh(fixed, std::min(default_intervals, plan.mesh.max_intervals));
  std::vector<double> points = start.earlier->mesh().points();
  for (double& point : points) point = stretch(point, start.earlier->mesh().points(), fixed);
  return merged(points, fixed);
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
      if (x.last_terms(interval, j) > resolved_guess * sizes[j]) return true;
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

/// Shifts and shrinks an unknown until it lies in a range. Cutting it off would leave corners.
void squeeze_into(const Interval& range, size_t unknown, Piecewise& x) {
  const double low = lowest_of(x, unknown).value;
  const double high = highest_of(x, unknown).value;
  const double excess = std::max(range.left - low, high - range.right);
  if (!(excess > 0)) return;
  const double margin =
      std::min(excess, clearance * std::min(std::max(high - low, excess), range.right - range.left));
  const Interval inner{range.left + margin, range.right - margin};
  const double base = nearest_in(inner, low);
  const double factor = high > low ? (nearest_in(inner, high) - base) / (high - low) : 0;
  const Piecewise outside = x;
  const auto squeezed = [&](std::span<const double> points, std::span<double> values) {
    profile_of(outside, unknown)(points, values);
    for (double& value : values) value = base + factor * (value - low);
  };
  interpolate(squeezed, unknown, x);
}

/// A parameter outside its range or on its edge starts well inside.
void move_inside(std::span<const ParameterBound> bounds, Piecewise& x) {
  for (const ParameterBound& bound : bounds) {
    const Interval range = range_of(bounds, bound.parameter);
    double& value = x.tail()[bound.parameter];
    value = well_inside(range, value);
  }
}

/// An expression along `x`, as a function of the variable.
Profile profile_along(const Number& expression, const Piecewise& x) {
  return [&](std::span<const double> points, std::span<double> values) {
    for (size_t q = 0; q < points.size(); ++q) {
      const double value = value_along(expression, x, points[q]);
      values[q] = std::isfinite(value) ? value : 0;
    }
  };
}

/// Sets what `localise` added from the other unknowns.
void complete(const Additions& additions, Piecewise& x) {
  const size_t stages = x.space().stages;
  for (const auto& [unknown, integrand] : additions.antiderivatives) {
    Piecewise slope(x.shared_mesh(), {std::make_shared<Layout>(std::vector<size_t>{0}, 0), stages});
    interpolate(profile_along(integrand, x), 0, slope);
    const size_t first = x.space().first_row(unknown);
    double total = 0;
    for (size_t i = 0; i < x.mesh().intervals(); ++i) {
      x.at(i, first) = total;
      for (size_t l = 0; l < stages; ++l) x.at(i, first + 1 + l) = x.mesh().width(i) * slope.at(i, l);
      total += x.at(i, first + 1);
    }
  }
  x.fill_padding();
  for (const auto& [parameter, sample] : additions.held)
    x.tail()[parameter] = x(sample.point, sample.unknown, sample.derivative);
}

}  // namespace

Piecewise first_iterate(const Model& model, const Plan& plan, const Start& start, Filling filling) {
  MeshPtr mesh = first_mesh(model, plan, start);
  if (plan.adapt && !plan.mesh.refinements.empty()) {
    if (MeshPtr finer = refined(*mesh, 1, plan.mesh)) mesh = std::move(finer);
  }
  const size_t stages = plan.scheme->stages();
  const size_t limit = model.most_intervals(stages, plan.estimator);
  if (mesh->intervals() > limit) {
    throw InvalidInput("the first mesh has " + counted(mesh->intervals(), "interval") +
                       ", and the limit for this problem is " + std::to_string(limit) +
                       (model.kernels.empty() ? "" : ", because of its integrals"));
  }
  const Model& source = *start.source;
  Piecewise x(std::move(mesh), {source.layout, stages});
  std::vector<char> given(source.layout->unknowns());
  if (start.function)
    given = resolve_function(start,
                             plan.adapt && !source.linear ? std::min(limit, plan.mesh.max_intervals) : 0, x);
  std::copy(source.form.parameters.begin(), source.form.parameters.end(), x.tail());
  if (start.earlier != nullptr) {
    copy_earlier(*start.earlier, start.unknowns, start.parameters, x);
    std::fill_n(given.begin(), start.unknowns, 1);
  }
  if (!source.linear) {
    move_inside(plan.parameter_bounds, x);
    fit_polynomials(source, given, plan.bounds, filling, x);
    for (const Bound& bound : plan.bounds)
      squeeze_into(range_of(plan.bounds, bound.unknown), bound.unknown, x);
    complete(start.additions, x);
  }
  if (&model == &source) return x;
  for (const auto& [unknown, base, derivative] : start.derived) {  // v in x' = v follows a guess for x
    if (unknown < given.size() && given[base] != 0 && std::exchange(given[unknown], 1) == 0)
      interpolate(profile_of(x, base, derivative), unknown, x);
  }
  Piecewise lifted = transfer(x, x.shared_mesh(), {model.layout, stages});
  for (const auto& [unknown, base, derivative] : start.derived) {
    if (unknown >= given.size()) interpolate(profile_of(x, base, derivative), unknown, lifted);
  }
  return lifted;
}

}  // namespace bvpkit::detail
