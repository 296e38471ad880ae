#pragma once

#include <cstdint>
#include <initializer_list>
#include <memory>
#include <span>
#include <vector>

#include "base/memory.hpp"
#include "base/operation.hpp"
#include "bvpkit/number.hpp"
#include "bvpkit/problem.hpp"
#include "model/callee.hpp"
#include "model/lease.hpp"

namespace bvpkit::detail {

using NodeId = std::uint32_t;
using NodeIds = PooledVector<NodeId>;
using Numbers = PooledVector<Number>;

/// How an expression depends on the unknowns and parameters.
enum class Dependence : std::uint8_t { constant, data, affine, nonlinear };

/// Whether a leaf belongs to the variable of the equations or to the variable of integration.
enum class Scope : std::uint8_t { outer, inner };

/// What `a`, `b` and `c` hold: for arithmetic, the operands; for `variable`, the scope in `c`; for `unknown`,
/// index, derivative and scope; for `sample`, index, derivative and point; for `parameter`, the index; for
/// `integral`, integrand and limits; for `call`, the call and its output, values before partials.
struct Node {
  Op op;
  Dependence dependence;
  NodeId a, b, c;
  /// The value when it was recorded, which lets a callable branch.
  double value;
};

/// Whether the node is the variable of that scope, or an unknown taken at it.
inline bool is_leaf_in(Scope scope, const Node& node) {
  return (node.op == Op::variable || node.op == Op::unknown) && node.c == static_cast<NodeId>(scope);
}

struct Call {
  std::shared_ptr<const Callee> callee;
  NodeIds inputs;
};

/// Expressions, with each distinct one stored once and operands before their users.
class Graph {
 public:
  Graph();
  Graph(const Graph&) = delete;
  Graph& operator=(const Graph&) = delete;

  Number variable(Scope scope = Scope::outer, double value = 0);
  Number unknown(size_t index, size_t derivative, Scope scope = Scope::outer, double value = 1);
  Number parameter(size_t index, double value = 1);
  /// A derivative of an unknown at a fixed point.
  Number sample(double point, size_t index, size_t derivative, double value = 1);
  Number integral(const Number& integrand, const Number& lower, const Number& upper);
  /// The outputs of a callee. Their recorded values are NaN unless `values` has them.
  Numbers call(std::shared_ptr<const Callee> callee, std::span<const Number> inputs,
               std::span<const double> values = {});
  Number call_output(size_t call, size_t output, double value = not_a_number);

  /// Arithmetic, in whichever graph the operands are. Constants are folded, and `x + 0` and the like dropped.
  static Number apply(Op op, const Number& a, const Number& b = {}, const Number& c = {});

  /// Null for a constant. Throws `InvalidInput` if the number has expired.
  static Graph* owner(const Number& number) {
    if (is_constant(number)) return nullptr;
    if (number.lease_->term.load(std::memory_order_relaxed) != number.term_) reject_expired();
    return number.lease_->graph;
  }
  static bool is_constant(const Number& number) { return number.lease_ == nullptr; }
  static bool equals(const Number& number, double value) {
    return is_constant(number) && number.value_ == value;
  }
  static bool same(const Number& a, const Number& b) {
    return owner(a) == owner(b) && (is_constant(a) ? a.value_ == b.value_ : a.node_ == b.node_);
  }
  static double recorded_value(const Number& number) { return number.value_; }
  static Dependence dependence(const Number& number);

  /// Makes all numbers of this graph expire but these.
  void expire_all_but(std::initializer_list<Numbers*> kept);

  NodeId id(const Number& number);
  Number number(NodeId id);
  const Node& operator[](NodeId id) const { return nodes_[id]; }
  [[nodiscard]] size_t size() const { return nodes_.size(); }
  /// Whether any node is this operation, in use or not. If none is, a search for it can be saved.
  [[nodiscard]] bool has(Op op) const { return (operations_ >> static_cast<unsigned>(op) & 1U) != 0; }
  [[nodiscard]] bool has_integrals() const { return has(Op::integral); }
  [[nodiscard]] bool has_calls() const { return !calls_.empty(); }
  [[nodiscard]] double point(const Node& sample) const { return points_[sample.c]; }
  [[nodiscard]] const Call& call_of(const Node& node) const { return calls_[node.a]; }

  /// Calls `visit` with each operand of a node.
  template <class Visit>
  void for_each_operand(const Node& node, Visit visit) const {
    if (node.op == Op::call) {
      for (const NodeId input : calls_[node.a].inputs) visit(input);
    } else if (node.op >= Op::integral) {
      visit(node.a);
      if (node.op < Op::copy) visit(node.b);
      if (node.op <= Op::select) visit(node.c);
    }
  }

  /// The nodes that `roots` need, operands first. Integrals count as leaves unless `into_integrals`.
  NodeIds reachable(std::span<const Number> roots, bool into_integrals = true);

  /// Whether a callable has looked at a value, so that its recording holds at one point only.
  bool inspected = false;
  /// Of the problem that is being recorded, for `external`.
  std::span<const Bound> bounds;

 private:
  Number intern(Node node);
  NodeId& slot_of(const Node& node);

  LeaseHandle lease_{take_lease(*this)};
  PooledVector<Node> nodes_;
  NodeIds table_;
  PooledVector<double> points_;
  std::vector<Call> calls_;
  /// A bit for each operation among the nodes.
  std::uint64_t operations_ = 0;
};

/// Whether the imaginary part is plainly 0.
inline bool is_real(const ComplexNumber& z) { return Graph::equals(z.imag(), 0); }

}  // namespace bvpkit::detail
