#include "adapt/consistency.hpp"

#include <algorithm>

#include "model/enclosure.hpp"

namespace bvpkit::detail {
namespace {

/// A pole is sampled at this share of its interval from it. Closer in, a removable one is lost in rounding.
constexpr double pole_share = 1e-7;
/// What lies within so many of its widths of an edge is the formula's change there, and no peak.
constexpr double edge_widths = 4;
/// A switch is about to switch if it does when the unknowns change by this share of their scales.
constexpr double near_share = 1e-8;

}  // namespace

std::vector<RefinementPoint> find_missed_features(std::span<const SharpArgument> arguments,
                                                  ErrorEstimator& estimator, std::span<const double> edges,
                                                  double spacing) {
  const Mesh& mesh = estimator.reference().mesh();
  std::vector<RefinementPoint> missed;
  for (const SharpArgument& sharp : arguments) {
    const Features features = find_features_along(sharp, estimator.reference());
    std::vector<RefinementPoint> candidates;
    for (const RefinementPoint& point : features.refinements) {
      // A peak that moves with the unknowns is resolved as one of the data is. A node on its flank would make
      // the discrete equations so sensitive that a tiny step removes any defect.
      const auto edge = std::lower_bound(edges.begin(), edges.end(), point.place - edge_widths * point.width);
      const bool is_peak = sharp.kind != SharpArgument::Kind::branches && edge != edges.end() &&
                           *edge > point.place + edge_widths * point.width;
      if (point.width < spacing && estimator.has_defect_at(point.place, point.width, !is_peak))
        missed.push_back(point);
    }
    const std::vector<double>& zeros = features.breakpoints;
    for (size_t z = 0; z < zeros.size(); ++z) {
      const bool is_inside =
          zeros[z] > mesh[1] / 2 + mesh[0] / 2 && zeros[z] < mesh.middle(mesh.intervals() - 1);
      if (sharp.kind == SharpArgument::Kind::divides && is_inside)
        candidates.push_back({zeros[z], pole_share * mesh.width(mesh.find(zeros[z]))});
      // One switch shows as a jump in the defect, but two can hide what lies between them.
      if (sharp.kind == SharpArgument::Kind::switches && z > 0)
        candidates.push_back({(zeros[z - 1] + zeros[z]) / 2, zeros[z] - zeros[z - 1]});
    }
    std::copy_if(candidates.begin(), candidates.end(), std::back_inserter(missed),
                 [&](const RefinementPoint& point) {
                   return point.width < spacing && estimator.has_defect_at(point.place, point.width, true);
                 });
  }
  return missed;
}

bool lies_on_kink(std::span<const SharpArgument> arguments, const Piecewise& x,
                  std::span<const double> scales) {
  const Mesh& mesh = x.mesh();
  const double length = mesh.points().back() - mesh[0];
  for (const SharpArgument& sharp : arguments) {
    if (sharp.kind != SharpArgument::Kind::switches || sharp.is_datum()) continue;
    Encloser encloser(*Graph::owner(sharp.argument), {&sharp.argument, 1});
    const auto is_near = [&](size_t interval, double position) {
      encloser.evaluate(0, [&](const Node& leaf) {
        if (leaf.op == Op::variable)
          return Enclosure::of_constant(mesh[interval] + position * mesh.width(interval));
        if (leaf.op == Op::parameter) return Enclosure::of_constant(x.tail()[leaf.a]);
        Enclosure own = Enclosure::of_constant(x.value(interval, position, leaf.a, leaf.b));
        own.rounding = near_share * scales[leaf.a] / whole_power(length, leaf.b);
        return own;
      });
      return std::abs(encloser[0].at[0]) <= encloser[0].rounding;
    };
    for (size_t i = 0; i < mesh.intervals(); ++i) {
      if (is_near(i, 0.2) && is_near(i, 0.9)) return true;
    }
  }
  return false;
}

Features find_dips(const Model& model, const Piecewise& x) {
  Features dips;
  for (const Number& determinant : leading_determinants(model.leading, model.equations)) {
    const SharpArgument sharp{SharpArgument::Kind::divides, determinant};
    if (sharp.is_datum()) continue;
    const Features own = find_features_along(sharp, x);
    dips.breakpoints.insert(dips.breakpoints.end(), own.breakpoints.begin(), own.breakpoints.end());
    dips.refinements.insert(dips.refinements.end(), own.refinements.begin(), own.refinements.end());
  }
  return dips;
}

}  // namespace bvpkit::detail
