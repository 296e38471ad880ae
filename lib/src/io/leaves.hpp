#pragma once

#include "model/rewrite.hpp"

namespace bvpkit::detail {

inline bool contains(Op op, const Number& value) { return !nodes_of(op, {&value, 1}).empty(); }

/// Whether the node is the variable of that scope, or an unknown taken at it.
inline bool is_leaf_in(Scope scope, const Node& node) {
  return (node.op == Op::variable || node.op == Op::unknown) && node.c == static_cast<NodeId>(scope);
}

}  // namespace bvpkit::detail
