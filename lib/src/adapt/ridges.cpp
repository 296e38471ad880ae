#include "adapt/ridges.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "adapt/features.hpp"
#include "model/rewrite.hpp"

namespace bvpkit::detail {
namespace {

/// The features in s of an integrand at one t. A jump or a kink has width 0.
std::vector<RefinementPoint> features_at(const Form& form, const Number& integrand, double t) {
  constexpr size_t most_features = 30;
  const Interval reach{t - 1.01 * form.length(), t + 1.01 * form.length()};  // a ridge may enter only later
  const Number slice = rewrite(integrand, [&](const Node& leaf) -> std::optional<Number> {
    if (leaf.op != Op::variable) return std::nullopt;
    return leaf.c == static_cast<NodeId>(Scope::inner) ? form.graph->variable() : t;
  });
  Features features = find_features(sharp_arguments({&slice, 1}), reach);
  std::vector<RefinementPoint>& refinements = features.refinements;
  std::erase_if(refinements, [&](const RefinementPoint& point) { return point.width > form.length() / 64; });
  for (const double place : features.breakpoints) refinements.push_back({place, 0});
  std::erase_if(refinements,
                [&](const RefinementPoint& point) { return std::abs(point.place - t) > form.length(); });
  return refinements.size() <= most_features ? refinements : std::vector<RefinementPoint>();
}

}  // namespace

std::vector<Ridge> find_ridges(const Form& form) {
  std::vector<Ridge> ridges;
  if (!form.graph->has_integrals()) return ridges;
  const double first = form.interval.left + 0.4713 * form.length();
  const double gap = 0.0291 * form.length();
  const double rounding = 1e-12 * (form.length() + std::abs(first));
  for (const NodeId id : nodes_of(Op::integral, form.equations)) {
    const Number integrand = form.graph->number((*form.graph)[id].a);
    const std::array found{features_at(form, integrand, first), features_at(form, integrand, first + gap),
                           features_at(form, integrand, first + 2 * gap)};
    for (const RefinementPoint& start : found[0]) {
      for (const RefinementPoint& end : found[2]) {
        const auto is_between = [&](const RefinementPoint& middle) {
          return std::abs(middle.place - (start.place + end.place) / 2) < rounding;
        };
        double slope = (end.place - start.place) / (2 * gap);
        if (std::abs(slope - std::round(slope)) * gap < rounding) slope = std::round(slope);
        const Ridge ridge{slope, start.place - slope * first, std::min(start.width, end.width)};
        const bool is_diagonal_kink = slope == 1 && std::abs(ridge.offset) < rounding && ridge.width == 0;
        if (!is_diagonal_kink && std::any_of(found[1].begin(), found[1].end(), is_between))
          ridges.push_back(ridge);
      }
    }
  }
  return ridges;
}

}  // namespace bvpkit::detail
