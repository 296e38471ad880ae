#include "model/external.hpp"

#include <cmath>
#include <utility>

#include "model/bounds.hpp"
#include "model/differences.hpp"
#include "model/rewrite.hpp"
#include "model/table_data.hpp"

namespace bvpkit {
namespace detail {

External::External(std::shared_ptr<Function> function, size_t order)
    : function_(std::move(function)), order_(order) {
  outputs = 1;
}

void External::evaluate(std::span<const double> inputs, std::span<double> values,
                        std::span<double> /*partials*/) const {
  const bool is_bounded = inputs.size() > 1;
  values[0] = is_bounded && std::isnan(inputs.back()) ? not_a_number : at(inputs.back(), order_);
  const double excess = inputs.front() - inputs.back();
  if (order_ > 0 || !(std::abs(excess) > 0)) return;
  const double slope = at(inputs.back(), 1);
  if (std::isfinite(slope)) values[0] += slope * excess;
}

std::shared_ptr<const Callee> External::derivative() const {
  if (!next_) next_ = std::make_shared<External>(function_, order_ + 1);
  return next_;
}

double External::at(double argument, size_t order) const {
  const ContinuedTables continued;
  size_t highest = function_->highest_asked;
  while (highest < order && !function_->highest_asked.compare_exchange_weak(highest, order)) {
  }
  const std::optional<Interval>& range = function_->differenced;
  if (order != 1 || !range) return function_->supplied(argument, order);
  const double value = function_->supplied(argument, 0);
  double slope = 0;
  take_differences([&](auto inputs, auto values) { values[0] = function_->supplied(inputs[0], 0); },
                   {{{std::min(range->left, argument), std::max(range->right, argument)}}, 0, 1},
                   {&argument, 1}, {&value, 1}, {&slope, 1});
  return slope;
}

bool externals_repeat(const Graph& graph, size_t first_node) {
  constexpr double noise = 1e-10;  // of an inner iteration that starts from its last result. Empirical.
  for (auto id = static_cast<NodeId>(first_node); graph.has_calls() && id < graph.size(); ++id) {
    const Node& node = graph[id];
    if (node.op != Op::call || !std::isfinite(node.value)) continue;
    const Call& call = graph.call_of(node);
    double again = 0;
    call.callee->evaluate({&graph[call.inputs[0]].value, 1}, {&again, 1}, {});
    if (!(std::abs(again - node.value) <= noise * std::abs(node.value))) return false;
  }
  return true;
}

}  // namespace detail

Number external(const ExternalFunction& function, const Number& argument) {
  using namespace detail;
  Graph* const graph = Graph::owner(argument);
  if (graph == nullptr) return function(argument.value(), 0);
  const ContinuedTables continued;
  const double value = function(Graph::recorded_value(argument), 0);
  Numbers inputs{argument};
  // The bounds do not say where an integral lies.
  if (!graph->bounds.empty() && nodes_of(Op::integral, inputs).empty()) {
    const Number inside = confined(argument, graph->bounds);
    if (!Graph::same(inside, argument)) inputs.push_back(inside);
  }
  return graph->call(std::make_shared<External>(std::make_shared<External::Function>(function), 0), inputs,
                     {&value, 1})[0];
}

}  // namespace bvpkit
