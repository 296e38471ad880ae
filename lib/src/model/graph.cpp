#include "model/graph.hpp"

#include <algorithm>
#include <bit>
#include <optional>
#include <utility>

#include "base/text.hpp"
#include "bvpkit/error.hpp"

namespace bvpkit::detail {
namespace {

constexpr NodeId vacant = ~NodeId{0};
/// Each is looked up among all the others.
constexpr size_t max_sample_points = 20'000;

NodeId narrow(size_t value) { return static_cast<NodeId>(value); }

std::uint64_t constant_bits(const Node& node) {
  return node.op == Op::constant ? std::bit_cast<std::uint64_t>(node.value) : 0;
}

/// The result of an operation that one constant operand makes trivial.
std::optional<Number> shortcut(Op op, const Number& a, const Number& b, const Number& c) {
  const auto is = Graph::equals;
  switch (op) {
    case Op::add:
      if (is(a, 0)) return b;
      if (is(b, 0)) return a;
      break;
    case Op::subtract:
      if (is(b, 0)) return a;
      if (is(a, 0)) return -b;
      if (Graph::same(a, b)) return 0.0;
      break;
    case Op::multiply:
      if (is(a, 0) || is(b, 0)) return 0.0;
      if (is(a, 1)) return b;
      if (is(b, 1)) return a;
      break;
    case Op::divide:
      if (is(a, 0) || is(b, 1)) return a;
      break;
    case Op::select:
      if (is(a, 1) || Graph::same(b, c)) return b;
      if (is(a, 0)) return c;
      break;
    default: break;
  }
  return std::nullopt;
}

Dependence dependence_of(Op op, Dependence a, Dependence b, Dependence c) {
  const Dependence most = std::max({a, b, c});
  if (most <= Dependence::data) return most;
  const bool keeps_affine = op == Op::add || op == Op::subtract || op == Op::negate ||
                            (op == Op::multiply && std::min(a, b) <= Dependence::data) ||
                            (op == Op::divide && b <= Dependence::data) ||
                            (op == Op::select && a <= Dependence::data);
  return keeps_affine ? most : Dependence::nonlinear;
}

}  // namespace

Graph::Graph() : table_(128, vacant) { nodes_.reserve(64); }

Number Graph::variable(Scope scope, double value) {
  return intern({Op::variable, Dependence::data, 0, 0, static_cast<NodeId>(scope), value});
}

Number Graph::unknown(size_t index, size_t derivative, Scope scope, double value) {
  return intern({Op::unknown, Dependence::affine, narrow(index), narrow(derivative),
                 static_cast<NodeId>(scope), value});
}

Number Graph::parameter(size_t index, double value) {
  return intern({Op::parameter, Dependence::affine, narrow(index), 0, 0, value});
}

Number Graph::sample(double point, size_t index, size_t derivative, double value) {
  const auto place = static_cast<size_t>(std::find(points_.begin(), points_.end(), point) - points_.begin());
  if (place == max_sample_points)
    throw InvalidInput("the unknowns are read at more than the limit of " +
                       counted(max_sample_points, "point"));
  if (place == points_.size()) points_.push_back(point);
  return intern({Op::sample, Dependence::affine, narrow(index), narrow(derivative), narrow(place), value});
}

Number Graph::integral(const Number& integrand, const Number& lower, const Number& upper) {
  if (equals(integrand, 0)) return 0.0;
  // Even an integral of data counts as affine: only the discretisation can evaluate it.
  const Dependence kind = std::max(dependence(integrand), Dependence::affine);
  return intern({Op::integral, kind, id(integrand), id(lower), id(upper), 1});
}

Numbers Graph::call(std::shared_ptr<const Callee> callee, std::span<const Number> inputs,
                    std::span<const double> values) {
  Call call{std::move(callee), {}};
  for (const Number& input : inputs) call.inputs.push_back(id(input));
  const auto earlier = std::find_if(calls_.begin(), calls_.end(), [&](const Call& other) {
    return other.callee == call.callee && other.inputs == call.inputs;
  });
  const auto index = static_cast<size_t>(earlier - calls_.begin());
  if (index == calls_.size()) calls_.push_back(std::move(call));
  Numbers outputs(calls_[index].callee->outputs);
  for (size_t o = 0; o < outputs.size(); ++o) {
    outputs[o] = call_output(index, o, values.empty() ? not_a_number : values[o]);
  }
  return outputs;
}

Number Graph::call_output(size_t call, size_t output, double value) {
  Dependence kind = Dependence::data;
  for (const NodeId input : calls_[call].inputs) kind = std::max(kind, nodes_[input].dependence);
  if (kind == Dependence::affine && !calls_[call].callee->affine) kind = Dependence::nonlinear;
  return intern({Op::call, kind, narrow(call), narrow(output), 0, value});
}

Number Graph::apply(Op op, const Number& a, const Number& b, const Number& c) {
  Graph* graph = nullptr;
  for (Graph* const candidate : {owner(a), owner(b), owner(c)}) {
    if (graph == nullptr) graph = candidate;
    if (candidate != nullptr && candidate != graph) reject_expired();
  }
  if (graph == nullptr) return compute(op, a.value_, b.value_, c.value_);
  if (const auto simple = shortcut(op, a, b, c)) return *simple;
  Node node{op,
            dependence_of(op, dependence(a), dependence(b), dependence(c)),
            graph->id(a),
            op < Op::copy ? graph->id(b) : 0,
            op == Op::select ? graph->id(c) : 0,
            compute(op, a.value_, b.value_, c.value_)};
  if ((op == Op::add || op == Op::multiply) && node.a > node.b) std::swap(node.a, node.b);
  return graph->intern(node);
}

Dependence Graph::dependence(const Number& number) {
  return is_constant(number) ? Dependence::constant : owner(number)->nodes_[number.node_].dependence;
}

void Graph::expire_all_but(std::initializer_list<Numbers*> kept) {
  const std::uint32_t next = lease_->term.load(std::memory_order_relaxed) + 1;
  for (Numbers* const numbers : kept) {
    for (Number& number : *numbers) {
      if (is_constant(number)) continue;
      if (owner(number) != this) reject_expired();
      number.term_ = next;
    }
  }
  lease_->term.store(next, std::memory_order_relaxed);
}

NodeId Graph::id(const Number& number) {
  if (!is_constant(number)) return number.node_;
  return intern({Op::constant, Dependence::constant, 0, 0, 0, number.value_}).node_;
}

Number Graph::number(NodeId id) {
  Number result(nodes_[id].value);
  result.node_ = id;
  if (nodes_[id].op == Op::constant) return result;
  result.lease_ = lease_.get();
  result.term_ = lease_->term.load(std::memory_order_relaxed);
  return result;
}

NodeIds Graph::reachable(std::span<const Number> roots, bool into_integrals) {
  NodeIds needed(nodes_.size(), 0);
  for (const Number& root : roots) {
    if (!is_constant(root)) needed[root.node_] = 1;
  }
  for (size_t n = needed.size(); n-- > 0;) {
    if (needed[n] == 0 || (nodes_[n].op == Op::integral && !into_integrals)) continue;
    for_each_operand(nodes_[n], [&](NodeId operand) { needed[operand] = 1; });
  }
  size_t count = 0;
  for (size_t n = 0; n < needed.size(); ++n) {
    if (needed[n] != 0) needed[count++] = narrow(n);
  }
  needed.resize(count);
  return needed;
}

NodeId& Graph::slot_of(const Node& node) {
  constexpr std::uint64_t odd = 0x9e3779b97f4a7c15ULL;
  const std::uint64_t bits = constant_bits(node);
  std::uint64_t hash = (bits ^ (bits >> 32U)) + static_cast<std::uint64_t>(node.op);
  for (const NodeId field : {node.a, node.b, node.c}) hash = (hash + field) * odd;
  for (size_t place = hash >> 32U;; ++place) {
    NodeId& slot = table_[place & (table_.size() - 1)];
    if (slot == vacant) return slot;
    const Node& other = nodes_[slot];
    if (other.op == node.op && other.a == node.a && other.b == node.b && other.c == node.c &&
        constant_bits(other) == bits) {
      return slot;
    }
  }
}

Number Graph::intern(Node node) {
  if (2 * nodes_.size() >= table_.size()) {
    table_.assign(4 * table_.size(), vacant);
    for (size_t n = 0; n < nodes_.size(); ++n) slot_of(nodes_[n]) = narrow(n);
  }
  NodeId& slot = slot_of(node);
  if (slot == vacant) {
    if (nodes_.size() >= max_graph_nodes) {
      throw InvalidInput("the equations and their derivatives exceed the limit of " +
                         counted(max_graph_nodes, "operation"));
    }
    slot = narrow(nodes_.size());
    nodes_.push_back(node);
    operations_ |= std::uint64_t{1} << static_cast<unsigned>(node.op);
  }
  return number(slot);
}

}  // namespace bvpkit::detail
