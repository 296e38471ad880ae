#include "solve/jump_structure.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace bvpkit::detail {
namespace {

/// For each equation, the derivatives that it reads outside integrals.
using Incidence = std::vector<std::vector<Node>>;

Incidence incidence_of(const Form& form) {
  Incidence leaves(form.equations.size());
  for (size_t e = 0; e < leaves.size(); ++e) {
    for (const NodeId id : form.graph->reachable({&form.equations[e], 1}, false)) {
      if ((*form.graph)[id].op == Op::unknown) leaves[e].push_back((*form.graph)[id]);
    }
  }
  return leaves;
}

/// For each equation, the unknowns whose highest derivatives it helps to determine. An equation with only one
/// left determines that one alone.
std::vector<std::vector<size_t>> determined_by(const Form& form, const Incidence& leaves) {
  std::vector<std::vector<size_t>> unknowns(leaves.size());
  for (size_t e = 0; e < leaves.size(); ++e) {
    for (const Node& leaf : leaves[e]) {
      if (leaf.b > 0 && leaf.b == form.orders[leaf.a]) unknowns[e].push_back(leaf.a);
    }
  }
  std::vector<char> is_settled(leaves.size());
  for (bool has_changed = true; std::exchange(has_changed, false);) {
    for (size_t e = 0; e < leaves.size(); ++e) {
      if (unknowns[e].size() != 1 || std::exchange(is_settled[e], 1) != 0) continue;
      for (size_t other = 0; other < leaves.size(); ++other) {
        if (other != e && std::erase(unknowns[other], unknowns[e][0]) > 0) has_changed = true;
      }
    }
  }
  return unknowns;
}

}  // namespace

JumpStructure jump_structure(const Form& form, std::span<const size_t> sources) {
  const Incidence leaves = incidence_of(form);
  const std::vector<std::vector<size_t>> determined = determined_by(form, leaves);
  JumpStructure result{std::vector<size_t>(form.orders.size()), {sources.begin(), sources.end()}};
  for (bool has_changed = true; std::exchange(has_changed, false);) {
    for (size_t e = 0; e < leaves.size(); ++e) {
      size_t& own = result.conditions[e];
      for (const Node& leaf : leaves[e]) {
        const size_t reach = result.jumps[leaf.a] + leaf.b;
        own = std::max(own, reach - std::min(reach, form.orders[leaf.a]));
      }
      for (const size_t j : determined[e]) {
        if (result.jumps[j] < own) has_changed = true;
        result.jumps[j] = std::max(result.jumps[j], own);
      }
    }
  }
  const auto total = [](const std::vector<size_t>& counts) {
    return std::accumulate(counts.begin(), counts.end(), size_t{0});
  };
  result.is_square =
      total(result.jumps) == total(result.conditions) &&
      std::equal(result.jumps.begin(), result.jumps.end(), form.orders.begin(), std::less_equal());
  return result;
}

}  // namespace bvpkit::detail
