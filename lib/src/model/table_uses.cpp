#include "model/table_uses.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "model/rewrite.hpp"

namespace bvpkit::detail {
namespace {

/// Gauss's rule of four points on [0, 1], and the two ends without weight: an argument is often extreme
/// there.
constexpr std::array<std::pair<double, double>, 6> visiting_rule{{{0, 0},
                                                                  {0.06943184420297371, 0.17392742256872693},
                                                                  {0.33000947820757187, 0.32607257743127307},
                                                                  {0.66999052179242813, 0.32607257743127307},
                                                                  {0.93056815579702629, 0.17392742256872693},
                                                                  {1, 0}}};

/// Leaves the two extreme arguments of each site.
void keep_extremes(std::vector<TableUse>& uses) {
  std::erase_if(uses, [](const TableUse& use) { return std::isnan(use.argument); });
  std::sort(uses.begin(), uses.end(), [](const TableUse& a, const TableUse& b) {
    return std::tie(a.site, a.argument) < std::tie(b.site, b.argument);
  });
  std::vector<TableUse> kept;
  for (size_t u = 0; u < uses.size(); ++u) {
    if (u == 0 || u + 1 == uses.size() || uses[u - 1].site != uses[u + 1].site) kept.push_back(uses[u]);
  }
  uses = std::move(kept);
}

}  // namespace

TableUses::TableUses(const Numbers& expressions, bool with_callables)
    : expressions_(expressions),
      graph_(*graph_of(expressions)),
      with_callables_(with_callables),
      nodes_(graph_.reachable(expressions, false)),
      values_(graph_.size()),
      has_call_(graph_.size()) {
  for (const NodeId id : graph_.reachable(expressions)) {
    const Node& node = graph_[id];
    if (node.op == Op::constant) values_[id] = node.value;
    if (node.op > Op::variable && node.op < Op::integral) leaves_.push_back(id);
    has_integrals_ = has_integrals_ || node.op == Op::integral;
    const bool is_table = known_function<TableFunction>(graph_, node) != nullptr;
    has_call_[id] =
        static_cast<char>(is_table || (node.op == Op::call && known_function(graph_, node) == nullptr));
    graph_.for_each_operand(
        node, [&](NodeId operand) { has_call_[id] = std::max(has_call_[id], has_call_[operand]); });
  }
}

std::vector<TableUse> TableUses::at(double t, const LeafValue& leaf, std::span<const double> cuts) {
  std::vector<TableUse> uses;
  evaluate(nodes_, {t, t, leaf, cuts}, uses);
  keep_needed(nodes_, expressions_, uses);
  return uses;
}

void TableUses::evaluate(const NodeIds& nodes, const Point& point, std::vector<TableUse>& uses) {
  std::set<NodeId> made;
  for (const NodeId id : nodes) {
    const Node node = graph_[id];
    const double place = is_leaf_in(Scope::inner, node) ? point.s : point.t;
    if (node.op == Op::constant) continue;
    if (node.op < Op::integral) {
      values_[id] = node.op == Op::variable ? place : point.leaf(node, place);
    } else if (node.op == Op::integral) {
      std::vector<TableUse> inner;
      values_[id] = integrate(node, point, inner);
      for (TableUse& use : inner) {  // they are needed if the integral is
        auto& [table, source, count] = use.site;
        count += size_t{source} * graph_.size();
        source = id;
        uses.push_back(std::move(use));
      }
    } else if (const KnownFunction* const known = known_function(graph_, node)) {
      values_[id] = known->at(values_[graph_.call_of(node).inputs[0]]);
    } else if (node.op == Op::call) {
      values_[id] = with_callables_ && made.insert(node.a).second ? call(id, uses) : not_a_number;
    } else {
      values_[id] = compute(node.op, values_[node.a], values_[node.b], values_[node.c]);
    }
  }
}

double TableUses::integrate(const Node& integral, const Point& point, std::vector<TableUse>& uses) {
  if (point.cuts.empty()) return not_a_number;
  const Numbers parts{graph_.number(integral.a), graph_.number(integral.b), graph_.number(integral.c)};
  const NodeIds nodes = graph_.reachable(parts, false);
  const auto visit = [&](double s) {
    std::vector<TableUse> own;
    evaluate(nodes, {point.t, s, point.leaf, {}}, own);
    keep_needed(nodes, parts, own);
    return own;
  };
  visit(point.t);
  const double from = values_[integral.b];
  const double to = values_[integral.c];
  double sum = 0;
  for (size_t c = 0; c + 1 < point.cuts.size(); ++c) {
    const double left = std::max(point.cuts[c], std::min(from, to));
    const double right = std::min(point.cuts[c + 1], std::max(from, to));
    for (size_t q = 0; q < visiting_rule.size() && left < right; ++q) {
      const auto [position, weight] = visiting_rule[q];
      const std::vector<TableUse> own = visit(std::lerp(left, right, position));
      uses.insert(uses.end(), own.begin(), own.end());
      if (weight > 0) sum += weight * (right - left) * values_[integral.a];
    }
    keep_extremes(uses);
  }
  return from < to ? sum : -sum;
}

/// Only a callee with one output can be the operand of another operation.
double TableUses::call(NodeId id, std::vector<TableUse>& uses) {
  const Call& call = graph_.call_of(graph_[id]);
  std::vector<double> inputs;
  for (const NodeId input : call.inputs) inputs.push_back(values_[input]);
  if (!std::all_of(inputs.begin(), inputs.end(), [](double input) { return std::isfinite(input); }))
    return not_a_number;
  std::map<const TableData*, size_t> counts;
  const TableWatch watch([&](const TableData& table, double argument) {
    uses.push_back({{&table, id, counts[&table]++}, table.shared_from_this(), argument, true});
  });
  std::vector<double> outputs(call.callee->outputs);
  try {
    call.callee->evaluate(inputs, outputs, {});
  } catch (...) {
    return not_a_number;  // the solve has not been here
  }
  return outputs[0];
}

void TableUses::keep_needed(const NodeIds& nodes, std::span<const Number> roots,
                            std::vector<TableUse>& uses) {
  std::vector<char> needed(nodes.size());
  const auto is_needed = [&](NodeId id) -> char& {
    return needed[static_cast<size_t>(std::lower_bound(nodes.begin(), nodes.end(), id) - nodes.begin())];
  };
  for (const Number& root : roots) {
    if (!Graph::is_constant(root)) is_needed(graph_.id(root)) = 1;
  }
  const size_t hidden = uses.size();
  for (size_t n = nodes.size(); n-- > 0;) {
    const Node& node = graph_[nodes[n]];
    if (needed[n] == 0 || has_call_[nodes[n]] == 0 || node.op == Op::integral) continue;
    const auto vanishes = [&](NodeId factor) { return has_call_[factor] == 0 && values_[factor] == 0; };
    if (node.op == Op::multiply && (vanishes(node.a) || vanishes(node.b))) continue;
    if (node.op == Op::select) {
      is_needed(node.a) = 1;
      if (!std::isnan(values_[node.a])) is_needed(values_[node.a] != 0 ? node.b : node.c) = 1;
      continue;
    }
    graph_.for_each_operand(node, [&](NodeId operand) { is_needed(operand) = 1; });
    if (const auto* const function = known_function<TableFunction>(graph_, node)) {
      const NodeId input = graph_.call_of(node).inputs[0];
      uses.push_back(
          {{&function->table(), input, 0}, function->table().shared_from_this(), values_[input], false});
    }
  }
  const auto end = uses.begin() + static_cast<std::ptrdiff_t>(hidden);
  uses.erase(std::remove_if(uses.begin(), end,
                            [&](const TableUse& use) { return is_needed(std::get<1>(use.site)) == 0; }),
             end);
}

}  // namespace bvpkit::detail
