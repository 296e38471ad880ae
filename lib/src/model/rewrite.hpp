#pragma once

#include <functional>
#include <optional>
#include <span>

#include "model/graph.hpp"

namespace bvpkit::detail {

/// What a leaf becomes, or nothing if it stays.
using LeafMap = std::function<std::optional<Number>(const Node& leaf)>;
using IntegralMap = std::function<Number(const Number& integrand, const Number& lower, const Number& upper)>;
/// What an operation or call becomes, given what each earlier node became, or nothing if it stays.
using OperationMap = std::function<std::optional<Number>(NodeId id, const Numbers& image)>;

inline std::optional<Number> keep_leaf(const Node& /*leaf*/) { return std::nullopt; }

/// The expressions with leaves replaced, and integrals too if `integrals` is given. If every leaf is
/// replaced, the result may lie in another graph or be constant; the original is then left untouched.
Numbers rewrite(std::span<const Number> roots, const LeafMap& leaves, const IntegralMap& integrals = {},
                const OperationMap& operations = {});

inline Number rewrite(const Number& root, const LeafMap& leaves, const IntegralMap& integrals = {}) {
  return rewrite({&root, 1}, leaves, integrals)[0];
}

/// The graph of the first expression that is not constant, or null.
Graph* graph_of(std::span<const Number> roots);

/// The nodes of one kind that the expressions contain, inside integrals too.
NodeIds nodes_of(Op op, std::span<const Number> roots);

inline bool contains(Op op, const Number& root) { return !nodes_of(op, {&root, 1}).empty(); }

/// Whether the expression has a leaf in that scope, inside integrals too.
bool has_leaf_in(Scope scope, const Number& root);

/// Why these cannot make an integral, or null.
const char* integral_fault(const Number& integrand, const Number& lower, const Number& upper);

/// Expressions in the variable and the unknowns, taken at a fixed point.
Numbers at_point(std::span<const Number> roots, double point);

}  // namespace bvpkit::detail
