#include "model/sharp_arguments.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "model/known_function.hpp"
#include "model/rewrite.hpp"

namespace bvpkit::detail {
namespace {

void add_arguments_of(Graph& graph, const Node& node, std::vector<SharpArgument>& found) {
  using Kind = SharpArgument::Kind;
  const Number a = graph.number(node.a);
  const auto add = [&](Kind kind, const Number& argument) {
    if (!Graph::is_constant(argument)) found.push_back({kind, argument});
  };
  switch (node.op) {
    case Op::less: return add(Kind::switches, a - graph.number(node.b));
    case Op::abs: return add(Kind::switches, a);
    case Op::divide: return add(Kind::divides, graph.number(node.b));
    case Op::tan: return add(Kind::divides, cos(a));
    case Op::sqrt:
    case Op::log: return add(Kind::branches, a);
    case Op::log1p: return add(Kind::branches, 1 + a);
    case Op::acosh: return add(Kind::branches, a - 1);
    case Op::asin:
    case Op::acos:
    case Op::atanh: return add(Kind::branches, (1 - a) * (1 + a));
    case Op::exp:
    case Op::expm1:
    case Op::sinh:
    case Op::cosh: return add(Kind::grows, a);
    case Op::tanh:
    case Op::erf:
    case Op::erfc: return add(Kind::saturates, a);
    case Op::atan:
    case Op::asinh: return add(Kind::slows, a);
    case Op::atan2:
      add(Kind::switches, select(graph.number(node.b) < 0, a, 1));
      return add(Kind::branches, a * a + graph.number(node.b) * graph.number(node.b));
    case Op::power: {
      const Number exponent = graph.number(node.b);
      const bool is_constant = Graph::is_constant(exponent);
      add(is_constant && exponent.value() > 0 ? Kind::branches : Kind::divides, a);
      // Up to the power 4, a flat base keeps it flat.
      if (!is_constant || std::abs(exponent.value()) > 4) add(Kind::grows, exponent * log(abs(a)));
      return;
    }
    default: return;
  }
}

}  // namespace

std::vector<SharpArgument> sharp_arguments(std::span<const Number> expressions,
                                           std::span<const Number> divisors) {
  std::vector<SharpArgument> found;
  if (Graph* const graph = graph_of(expressions)) {
    for (const NodeId id : graph->reachable(expressions, false)) {
      const Node node = (*graph)[id];
      if (node.op >= Op::divide) add_arguments_of(*graph, node, found);
      if (const KnownFunction* const known = known_function(*graph, node)) {
        const std::vector<SharpArgument> own = known->sharp_arguments(argument_of_call(*graph, node));
        found.insert(found.end(), own.begin(), own.end());
      }
    }
  }
  for (const Number& divisor : divisors) {
    if (!Graph::is_constant(divisor)) found.push_back({SharpArgument::Kind::divides, divisor});
  }
  const auto key = [](const SharpArgument& own) {
    return std::pair(Graph::owner(own.argument)->id(own.argument), own.kind);
  };
  std::sort(found.begin(), found.end(), [&](const auto& a, const auto& b) { return key(a) < key(b); });
  found.erase(
      std::unique(found.begin(), found.end(), [&](const auto& a, const auto& b) { return key(a) == key(b); }),
      found.end());
  return found;
}

}  // namespace bvpkit::detail
