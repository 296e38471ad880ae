#include "adapt/consistency.hpp"

#include <algorithm>

#include "collocation/along.hpp"
#include "model/enclosure.hpp"

namespace bvpkit::detail {
namespace {

using Beyond = ErrorEstimator::Beyond;

/// A pole is sampled at this share of its interval from it. Closer in, a removable one is lost in rounding.
constexpr double pole_share = 1e-7;
/// What lies within so many of its widths of an edge is the formula's change there, and no peak.
constexpr double edge_widths = 4;
/// A kink within this share of its interval from a mesh point leaves the first Gauss node of the part between
/// them no digits, and the outermost probe overstates it.
constexpr double kink_share = 1e-6;
/// A switch is about to switch if it does when the unknowns change by this share of their scales.
constexpr double near_share = 1e-8;
/// A zero within this share of its interval from a mesh point is that point's. It is the inset of the
/// defect's outermost probes.
constexpr double coincident_share = 0x1p-30;

/// The stretches that end at the zeros of a switch. One switch between samples shows as a jump in the defect,
/// but two can hide what lies between them. So can one next to an edge, where the defect counts for little.
std::vector<RefinementPoint> stretches_between(std::span<const double> zeros, std::span<const double> edges,
                                               const Mesh& mesh) {
  std::vector<double> ends;
  std::merge(zeros.begin(), zeros.end(), edges.begin(), edges.end(), std::back_inserter(ends));
  std::vector<RefinementPoint> stretches;
  for (size_t z = 1; z < ends.size(); ++z) {
    const RefinementPoint stretch{(ends[z - 1] + ends[z]) / 2, ends[z] - ends[z - 1]};
    const int at_edges = (std::ranges::binary_search(edges, ends[z - 1]) ? 1 : 0) +
                         (std::ranges::binary_search(edges, ends[z]) ? 1 : 0);
    if (at_edges == 0 ||
        (at_edges == 1 && stretch.width > coincident_share * mesh.width(mesh.find(stretch.place))))
      stretches.push_back(stretch);
  }
  return stretches;
}

}  // namespace

MissedFeatures find_missed_features(std::span<const SharpArgument> arguments, ErrorEstimator& estimator,
                                    std::span<const double> edges, double spacing) {
  const Mesh& mesh = estimator.reference().mesh();
  MissedFeatures missed;
  const auto is_unsampled = [&](const RefinementPoint& point) {
    return point.width < spacing && estimator.has_defect_at(point, Beyond::samples);
  };
  // Without a node in it, no Jacobian has seen the formula of a stretch, whatever the samples have.
  const auto is_unseen = [&](const RefinementPoint& stretch) {
    return is_unsampled(stretch) || (stretch.width < mesh.width(mesh.find(stretch.place)) / 2 &&
                                     estimator.has_defect_at(stretch, Beyond::nodes));
  };
  for (const SharpArgument& sharp : arguments) {
    const Features features = find_features_along(sharp, estimator.reference());
    for (const RefinementPoint& point : features.refinements) {
      // A peak that moves with the unknowns is resolved as one of the data is. A node on its flank would make
      // the discrete equations so sensitive that a tiny step removes any defect.
      const auto edge = std::lower_bound(edges.begin(), edges.end(), point.place - edge_widths * point.width);
      const bool is_peak = sharp.kind != SharpArgument::Kind::branches && edge != edges.end() &&
                           *edge > point.place + edge_widths * point.width;
      if (point.width < spacing &&
          estimator.has_defect_at(point, is_peak ? Beyond::rounding : Beyond::samples))
        missed.narrow.push_back(point);
    }
    if (sharp.kind == SharpArgument::Kind::switches && !features.breakpoints.empty())
      std::ranges::copy_if(stretches_between(features.breakpoints, edges, mesh),
                           std::back_inserter(missed.narrow), is_unseen);
    for (const double zero : features.breakpoints) {
      const size_t i = mesh.find(zero);
      if (sharp.kind != SharpArgument::Kind::divides) {
        if (std::abs(mesh.position(i, zero) - 0.5) < 0.5 - kink_share) missed.kinks.push_back(zero);
      } else if (zero > mesh.middle(0) && zero < mesh.middle(mesh.intervals() - 1)) {
        if (const RefinementPoint pole{zero, pole_share * mesh.width(i)}; is_unsampled(pole))
          missed.narrow.push_back(pole);
      }
    }
  }
  std::sort(missed.kinks.begin(), missed.kinks.end());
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
        Enclosure own = Enclosure::of_constant(leaf_value(leaf, x, interval, position));
        if (leaf.op == Op::unknown) own.rounding = near_share * scales[leaf.a] / whole_power(length, leaf.b);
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

std::vector<size_t> find_gaps_over_zeros(const Model& model, const Piecewise& x, const Accuracy& accuracy,
                                         double limit) {
  if (model.linear || model.leading.varying.empty()) return {};
  Numbers determinants = leading_determinants(model.leading, model.equations);
  std::erase_if(determinants, [](const Number& own) { return Graph::dependence(own) <= Dependence::data; });
  if (determinants.empty()) return {};
  Encloser encloser(*model.form.graph, determinants);
  std::vector<size_t> points;
  for (size_t i = 1; i < x.mesh().intervals() && encloser.is_readable(); ++i) {
    const auto jumps = [&](const ToleranceFor& demand) {
      if (demand.derivative < x.layout().order(demand.unknown)) return false;
      const double before = x.value(i - 1, 1, demand.unknown, demand.derivative);
      const double after = x.value(i, 0, demand.unknown, demand.derivative);
      return std::abs(after - before) >
             limit * (demand.tolerance.absolute +
                      demand.tolerance.relative * hull(before, after).least_magnitude());
    };
    if (model.is_edge(x.mesh()[i]) || std::ranges::none_of(accuracy.demands, jumps)) continue;
    encloser.evaluate(1, [&](const Node& leaf) {  // along the straight line across the gap
      const double before = leaf_value(leaf, x, i - 1, 1);
      const double after = leaf_value(leaf, x, i, 0);
      return Enclosure{
          {before, (before + after) / 2, after}, hull(before, after), {after - before, after - before}, 0};
    });
    for (size_t d = 0; d < determinants.size(); ++d) {
      if (encloser[d].values.has_zero() && (points.empty() || points.back() != i)) points.push_back(i);
    }
  }
  return points;
}

}  // namespace bvpkit::detail
