#include "solve/sparse_calls.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "base/deadline.hpp"
#include "base/scatter.hpp"
#include "bvpkit/error.hpp"
#include "model/bounds.hpp"
#include "model/opaque.hpp"
#include "model/rewrite.hpp"
#include "model/sparsity.hpp"

namespace bvpkit::detail {
namespace {

/// With fewer outputs, checking the colours takes as many calls as they save.
constexpr size_t least_sparse_outputs = 16;
/// The trials end when one shows nothing new. A branch on the order of two inputs needs several.
constexpr size_t most_trials = 12;
/// A trial moves an input by this share, so that even a weak term shows.
constexpr double trial_share = 0.03;
/// A pattern that still grows after so many solves is given up for the whole one.
constexpr size_t most_sparse_solves = 8;

/// One call of an `Opaque`, and what is known of its pattern.
class SparseCall {
 public:
  SparseCall(const Form& form, const Call& call, const Opaque& whole)
      : whole_(whole),
        inputs_(call.inputs),
        sparsity_(std::make_shared<Sparsity>(whole.outputs, whole.domain().columns())) {
    for (size_t trial = 0; trial < most_trials && is_sparse() && !is_out_of_time(); ++trial) {
      const size_t before = entries();
      try {
        if (trial > 0) check_deadline();
        learn_at(trial_inputs(form, trial));
      } catch (...) {  // NOLINT(bugprone-empty-catch): a trial may go where no solution does
      }
      if (trial > 0 && entries() == before) break;
    }
    fill_empty_rows();
  }

  [[nodiscard]] size_t entries() const { return sparsity_->entries(); }
  [[nodiscard]] bool is_sparse() const { return 2 * entries() <= whole_.pattern.size(); }

  /// Its outputs, with the pattern of this moment.
  Numbers call(Graph& graph) const {
    Numbers inputs;
    for (const NodeId id : inputs_) inputs.push_back(graph.number(id));
    return graph.call(std::make_shared<Opaque>(whole_, sparsity_), inputs);
  }

 private:
  /// Positive values, which most formulas accept, unless the bounds want others.
  [[nodiscard]] std::vector<double> trial_inputs(const Form& form, size_t trial) const {
    const Interval& ends = form.interval;
    const double left = std::isfinite(ends.left) ? ends.left : std::min(ends.right, 1.0) - 1;
    const double length = std::isfinite(ends.right) ? ends.right - left : 1;
    std::vector<double> values;
    for (size_t i = 0; i < inputs_.size(); ++i) {
      const Node& input = (*form.graph)[inputs_[i]];
      const double draw = scatter(trial * inputs_.size() + i);
      values.push_back(i < whole_.domain().first_differentiated ? left + (0.5 + 0.45 * draw) * length
                       : input.op == Op::parameter              ? form.parameters[input.a]
                                                   : generic_in(whole_.domain().ranges[i], 0.6 + 0.2 * draw));
    }
    return values;
  }

  void learn_at(std::vector<double> inputs) {
    const Domain& domain = whole_.domain();
    std::vector<double> values(domain.outputs);
    std::vector<double> moved(domain.outputs);
    whole_.evaluate(inputs, values, {});
    for (size_t i = domain.first_differentiated; i < inputs.size(); ++i) {
      const double centre = inputs[i];
      inputs[i] = nearest_in(domain.ranges[i], centre + trial_share * (centre == 0 ? 1 : centre));
      whole_.evaluate(inputs, moved, {});
      inputs[i] = centre;
      for (size_t o = 0; o < values.size(); ++o) {
        if (moved[o] != values[o] && !std::isnan(values[o]))
          sparsity_->insert(o, i - domain.first_differentiated);
      }
    }
  }

  /// Nothing is known of an output that had no value at any trial point, or the same at all.
  void fill_empty_rows() {
    std::vector<char> has_entry(whole_.outputs);
    const size_t columns = whole_.domain().columns();
    for (size_t c = 0; c < columns; ++c) {
      for (const size_t o : sparsity_->rows_of(c)) has_entry[o] = 1;
    }
    for (size_t o = 0; o < has_entry.size(); ++o) {
      for (size_t c = 0; c < columns && has_entry[o] == 0; ++c) sparsity_->insert(o, c);
    }
  }

  const Opaque& whole_;
  NodeIds inputs_;
  std::shared_ptr<Sparsity> sparsity_;
};

/// By the number of the call in its graph.
using SparseCalls = std::map<NodeId, SparseCall>;

SparseCalls find_sparse_calls(const Form& form) {
  SparseCalls calls;
  for (const Numbers* expressions : {&form.equations, &form.conditions}) {
    for (const NodeId id : nodes_of(Op::call, *expressions)) {
      const Node& node = (*form.graph)[id];
      const Call& call = form.graph->call_of(node);
      const auto* const opaque = dynamic_cast<const Opaque*>(call.callee.get());
      if (opaque != nullptr && opaque->outputs >= least_sparse_outputs)
        calls.try_emplace(node.a, form, call, *opaque);
    }
  }
  return calls;
}

Form with_sparse_calls(Form form, const SparseCalls& calls) {
  Graph& graph = *form.graph;
  std::map<NodeId, Numbers> outputs;
  for (const auto& [number, call] : calls) outputs[number] = call.call(graph);
  const auto replace = [&](NodeId id, const Numbers& /*image*/) -> std::optional<Number> {
    if (graph[id].op != Op::call || !outputs.contains(graph[id].a)) return std::nullopt;
    return outputs[graph[id].a].at(graph[id].b);
  };
  form.equations = rewrite(form.equations, keep_leaf, {}, replace);
  form.conditions = rewrite(form.conditions, keep_leaf, {}, replace);
  return form;
}

size_t entries_in(const SparseCalls& calls) {
  size_t total = 0;
  for (const auto& [number, call] : calls) total += call.entries();
  return total;
}

}  // namespace

Result solve_with_sparse_calls(Form form, const std::function<Result(Form)>& solve) {
  if (!form.graph->has_calls()) return solve(std::move(form));
  SparseCalls calls = find_sparse_calls(form);
  for (size_t count = 0; count < most_sparse_solves; ++count) {
    std::erase_if(calls, [](const auto& own) { return !own.second.is_sparse(); });
    if (calls.empty()) break;
    const size_t entries = entries_in(calls);
    try {
      Result result = solve(with_sparse_calls(form, calls));
      if (entries_in(calls) == entries || result.status == Status::cancelled) return result;
    } catch (const PatternOutgrown&) {
      continue;
    } catch (const InvalidInput&) {  // a missing entry makes the structure look wrong
      if (entries_in(calls) == entries) break;
    }
  }
  return solve(std::move(form));
}

}  // namespace bvpkit::detail
