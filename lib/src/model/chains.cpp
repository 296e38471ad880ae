#include "model/chains.hpp"

#include <algorithm>

#include "bvpkit/error.hpp"
#include "model/rewrite.hpp"

namespace bvpkit::detail {

Chains::Chains(Reduction& reduction, std::span<const size_t> lengths, std::span<const DerivedUnknown> slopes)
    : graph_(*reduction.form.graph), links_(lengths.size()) {
  Form& form = reduction.form;
  reduction.derived.assign(slopes.begin(), slopes.end());
  for (size_t j = 0; j < lengths.size(); ++j) {
    form.orders[j] = 1;
    links_[j].push_back(j);
    if (std::any_of(slopes.begin(), slopes.end(),
                    [&](const DerivedUnknown& slope) { return slope.base == j; }))
      continue;
    for (size_t d = 1; d < lengths[j]; ++d) {
      links_[j].push_back(form.add_unknown(1));
      reduction.derived.push_back({links_[j].back(), j, d});
    }
  }
  for (auto slope = slopes.rbegin(); slope != slopes.rend(); ++slope) {
    const std::vector<size_t>& rest = links_[slope->unknown];
    links_[slope->base].insert(links_[slope->base].end(), rest.begin(), rest.end());
  }
  form.conditions = rewritten(form.conditions);
  for (Jump& jump : form.jumps) {
    const size_t link = std::min(jump.derivative, links_[jump.unknown].size() - 1);
    jump.unknown = links_[jump.unknown][link];
    jump.derivative -= link;
  }
}

Numbers Chains::rewritten(const Numbers& expressions) const {
  return rewrite(expressions, [&](const Node& leaf) -> std::optional<Number> {
    if (leaf.op != Op::unknown && leaf.op != Op::sample) return std::nullopt;
    const size_t link = std::min<size_t>(leaf.b, links_[leaf.a].size() - 1);
    const size_t unknown = links_[leaf.a][link];
    return leaf.op == Op::sample ? graph_.sample(graph_.point(leaf), unknown, leaf.b - link)
                                 : graph_.unknown(unknown, leaf.b - link);
  });
}

void reject_irregular() {
  throw InvalidInput(
      "the equations are not regular: they depend on each other or leave an unknown undetermined, so no "
      "conditions can make the solution unique");
}

}  // namespace bvpkit::detail
