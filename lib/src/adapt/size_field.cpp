#include "adapt/size_field.hpp"

#include <algorithm>
#include <cmath>

namespace bvpkit::detail {
namespace {

/// The steepest slope of the field. Neighbouring widths differ by at most its exponential.
constexpr double grading = 1.0;
/// Below this relative growth of the field, its mean is exact to 0.1 %.
constexpr double slight_growth = 0.1;
/// In an interval of so many units in the last place, the nodes are still distinct and good to 0.2 %.
constexpr double shortest_in_roundings = 512;

/// The integral of 1 / width between two knots.
double count_between(const RefinementPoint& a, const RefinementPoint& b) {
  const double growth = (b.width - a.width) / a.width;
  const double mean =
      std::abs(growth) < slight_growth ? 1 / (1 + growth / 2) : std::log(b.width / a.width) / growth;
  return (b.place - a.place) / a.width * mean;
}

/// The place at which that integral reaches a share of its value. It is measured from the finer knot, which
/// keeps the digits.
double place_between(const RefinementPoint& a, const RefinementPoint& b, double share) {
  if (b.width < a.width) return place_between(b, a, 1 - share);
  const double growth = (b.width - a.width) / a.width;
  if (growth > slight_growth) share = (std::pow(1 + growth, share) - 1) / growth;
  return a.place + share * (b.place - a.place);
}

}  // namespace

double shortest_width(double place, double least_width) {
  return std::max(shortest_in_roundings * epsilon * std::abs(place), least_width);
}

SizeField::SizeField(const Mesh& mesh, std::span<const double> widths) {
  const size_t count = mesh.intervals();
  knots_.reserve(2 * count + 8);
  for (size_t i = 0; i <= count; ++i) {
    const size_t before = i > 0 ? i - 1 : i;
    const size_t after = i < count ? i : i - 1;
    const double share = mesh.width(before) / (mesh.width(before) + mesh.width(after));
    const double between = widths[before] + share * (widths[after] - widths[before]);
    knots_.push_back(
        {mesh[i], std::min(between, (1 + grading / 2) * std::min(widths[before], widths[after]))});
    if (i < count) knots_.push_back({mesh.middle(i), widths[i]});
  }
}

size_t SizeField::insert_knot(double place) {
  place = std::clamp(place, knots_.front().place, knots_.back().place);
  const auto next = std::partition_point(knots_.begin(), knots_.end(),
                                         [&](const RefinementPoint& knot) { return knot.place < place; });
  const auto index = static_cast<size_t>(next - knots_.begin());
  if (next->place != place) {
    const RefinementPoint& last = *(next - 1);
    const double share = (place - last.place) / (next->place - last.place);
    knots_.insert(next, {place, last.width + share * (next->width - last.width)});
  }
  return index;
}

void SizeField::refine_at(const RefinementPoint& point) {
  const double reach = (knots_[insert_knot(point.place)].width - point.width) / grading;
  if (reach <= 0) return;
  insert_knot(point.place - reach);
  insert_knot(point.place + reach);
  knots_[insert_knot(point.place)].width = point.width;
}

void SizeField::refine_along(const Stretch& stretch) {
  refine_at({stretch.from, stretch.width});
  refine_at({stretch.to, stretch.width});
  const size_t last = insert_knot(stretch.to);
  for (size_t knot = insert_knot(stretch.from); knot < last; ++knot)
    knots_[knot].width = std::min(knots_[knot].width, stretch.width);
}

void SizeField::grade(double least_width) {
  for (RefinementPoint& knot : knots_)
    knot.width = std::max(knot.width, shortest_width(knot.place, least_width));
  const auto limit = [](RefinementPoint& knot, const RefinementPoint& beside) {
    knot.width = std::min(knot.width, beside.width + grading * std::abs(knot.place - beside.place));
  };
  for (size_t i = 1; i < knots_.size(); ++i) limit(knots_[i], knots_[i - 1]);
  for (size_t i = knots_.size() - 1; i-- > 0;) limit(knots_[i], knots_[i + 1]);
}

MeshPtr SizeField::equidistribute(const MeshConstraints& constraints) {
  const std::vector<double>& fixed = constraints.fixed;
  for (const RefinementPoint& point : constraints.refinements) refine_at(point);
  for (const Stretch& stretch : constraints.stretches) refine_along(stretch);
  const size_t limit = constraints.max_intervals;
  for (const double point : fixed) insert_knot(point);
  grade(constraints.least_width);
  std::vector<double> counts(knots_.size());
  for (size_t i = 1; i < knots_.size(); ++i)
    counts[i] = counts[i - 1] + count_between(knots_[i - 1], knots_[i]);
  if (!(counts.back() <= static_cast<double>(limit))) return nullptr;

  const double whole = lanes * std::ceil(counts.back() / lanes) - static_cast<double>(fixed.size() - 2);
  const double stretch = std::min(whole, static_cast<double>(limit)) / counts.back();
  for (double& count : counts) count *= std::max(1.0, stretch);

  std::vector<double> points;
  points.reserve(static_cast<size_t>(counts.back()) + fixed.size() + 1);
  points.push_back(fixed[0]);
  for (size_t f = 1, knot = 0; f < fixed.size(); ++f) {
    const size_t end = insert_knot(fixed[f]);
    const double start = counts[knot];
    const double intervals = std::max(1.0, std::ceil(counts[end] - start - 0.01));
    for (size_t i = 1; i < static_cast<size_t>(intervals); ++i) {
      const double level = start + (counts[end] - start) * static_cast<double>(i) / intervals;
      while (counts[knot + 1] < level) ++knot;
      const double place = place_between(knots_[knot], knots_[knot + 1],
                                         (level - counts[knot]) / (counts[knot + 1] - counts[knot]));
      if (place > points.back() && place < fixed[f]) points.push_back(place);
    }
    points.push_back(fixed[f]);
    knot = end;
  }
  return points.size() - 1 <= limit ? make_mesh(std::move(points)) : nullptr;
}

MeshPtr refined(const Mesh& mesh, double factor, const MeshConstraints& constraints,
                std::span<const RefinementPoint> refinements) {
  std::vector<double> widths(mesh.intervals());
  for (size_t i = 0; i < widths.size(); ++i) widths[i] = factor * mesh.width(i);
  SizeField field(mesh, widths);
  for (const RefinementPoint& point : refinements) field.refine_at(point);
  return field.equidistribute(constraints);
}

MeshPtr uniform_mesh(std::span<const double> fixed, size_t count) {
  const double length = fixed.back() - fixed.front();
  std::vector<double> points;
  points.reserve(count + fixed.size());
  points.push_back(fixed[0]);
  for (size_t f = 1; f < fixed.size(); ++f) {
    const double part = fixed[f] - fixed[f - 1];
    const double intervals = std::max(1.0, std::round(static_cast<double>(count) * part / length));
    for (size_t i = 1; i < static_cast<size_t>(intervals); ++i) {
      const double place = fixed[f - 1] + part * static_cast<double>(i) / intervals;
      if (place > points.back() && place < fixed[f]) points.push_back(place);
    }
    points.push_back(fixed[f]);
  }
  return make_mesh(std::move(points));
}

}  // namespace bvpkit::detail
