#pragma once

#include <algorithm>
#include <map>
#include <memory>
#include <mutex>
#include <vector>

#include "model/enclosure.hpp"
#include "model/rewrite.hpp"
#include "model/sharp_arguments.hpp"

namespace bvpkit::detail {

/// A function of one argument that the kernels lack, but of which as much is known as of their own: a special
/// function, a table, a step. It is never checked by differences, nor merely sampled.
class KnownFunction : public Callee {
 public:
  /// All values and derivatives on a range of arguments. The slopes are unbounded if it jumps there.
  struct Ranges {
    Range values, slopes;
  };

  KnownFunction() { outputs = 1; }

  [[nodiscard]] virtual double at(double argument) const = 0;
  [[nodiscard]] virtual Number slope(const Number& argument) const = 0;
  [[nodiscard]] virtual Ranges over(const Range& arguments) const = 0;
  [[nodiscard]] virtual std::vector<SharpArgument> sharp_arguments(const Number& /*argument*/) const {
    return {};
  }

  void evaluate(std::span<const double> inputs, std::span<double> values,
                std::span<double> /*partials*/) const final {
    values[0] = at(inputs[0]);
  }
};

/// The function of a node, or null if it is not of this class.
template <class Function = KnownFunction>
const Function* known_function(const Graph& graph, const Node& node) {
  return node.op == Op::call ? dynamic_cast<const Function*>(graph.call_of(node).callee.get()) : nullptr;
}

/// Whether the expressions call any code of the user's.
inline bool has_unread_calls(std::span<const Number> expressions) {
  const NodeIds calls = nodes_of(Op::call, expressions);
  const Graph* const graph = graph_of(expressions);
  return std::any_of(calls.begin(), calls.end(),
                     [&](NodeId id) { return known_function(*graph, (*graph)[id]) == nullptr; });
}

inline Number argument_of_call(Graph& graph, const Node& node) {
  return graph.number(graph.call_of(node).inputs[0]);
}

inline Number call_known(std::shared_ptr<const KnownFunction> function, const Number& argument) {
  const double value = function->at(Graph::recorded_value(argument));
  Graph* const graph = Graph::owner(argument);
  return graph == nullptr ? value : graph->call(std::move(function), {&argument, 1}, {&value, 1})[0];
}

/// One object for each key while any is in use, since a graph tells equal calls by their callee's address.
template <class Key>
class SharedFunctions {
 public:
  template <class Make>
  std::shared_ptr<const KnownFunction> get(const Key& key, Make make) {
    const std::lock_guard lock(mutex_);
    if (auto function = functions_[key].lock()) return function;
    std::erase_if(functions_, [](const auto& entry) { return entry.second.expired(); });
    std::shared_ptr<const KnownFunction> function = make();
    functions_[key] = function;
    return function;
  }

 private:
  std::mutex mutex_;
  std::map<Key, std::weak_ptr<const KnownFunction>> functions_;
};

/// Whether the expressions call a function of this kind.
template <class Function>
bool has_call_of(std::span<const Number> roots) {
  const Graph* const graph = graph_of(roots);
  const NodeIds calls = nodes_of(Op::call, roots);
  return std::any_of(calls.begin(), calls.end(),
                     [&](NodeId id) { return known_function<Function>(*graph, (*graph)[id]) != nullptr; });
}

}  // namespace bvpkit::detail
