#include "model/program.hpp"

#include <algorithm>
#include <stdexcept>

#include "base/dispatch.hpp"
#include "model/differentiate.hpp"

namespace bvpkit::detail {

/// Turns nodes into instructions, and hands out rows again once their last reader has run.
class Program::Compiler {
 public:
  Compiler(Program& program, Graph& graph, std::span<const Number> inputs, std::span<const Number> results)
      : program_(program), graph_(graph), results_(results), first_own_(inputs.size() + results.size()) {
    for (const Number& result : results) graph.id(result);  // gives the constant ones a node
    places_.resize(graph.size());
    for (size_t i = 0; i < inputs.size(); ++i) places_[graph.id(inputs[i])] = {row_index(i), 0, true};
    for (size_t r = 0; r < results.size(); ++r) {
      const NodeId id = graph.id(results[r]);
      if (graph[id].op > Op::integral && places_[id].row == unplaced)
        places_[id].row = row_index(inputs.size() + r);
    }
    nodes_ = graph.reachable(results, false);
    for (const NodeId id : nodes_) {
      if (places_[id].done) program_.used_[places_[id].row] = 1;
      if (graph[id].op == Op::integral) continue;
      graph.for_each_operand(graph[id], [&](NodeId operand) { ++places_[operand].readers; });
    }
    program_.rows_ = first_own_;
    program_.instructions_.reserve(nodes_.size() + results.size());
    program_.constants_.reserve(8);
  }

  void emit_results(size_t first, size_t count) {
    // The last results take all the nodes that are left.
    const NodeIds nodes = first > 0 && first + count == results_.size()
                              ? std::move(nodes_)
                              : graph_.reachable(results_.subspan(first, count), false);
    for (const NodeId id : nodes) {
      if (places_[id].done || graph_[id].op == Op::constant) continue;
      if (graph_[id].op <= Op::integral) throw std::logic_error("bvpkit: an expression has an unbound leaf");
      if (graph_[id].op == Op::call) {
        emit_call(graph_[id], nodes);
      } else {
        emit_arithmetic(id);
      }
    }
    for (size_t r = first; r < first + count; ++r) {
      const std::uint32_t target = row_index(program_.inputs() + r);
      const std::uint32_t source = operand(graph_.id(results_[r]));
      if (source != target) program_.instructions_.push_back({Op::copy, target, source, source, source});
    }
  }

 private:
  static constexpr std::uint32_t unplaced = ~std::uint32_t{0};
  struct Place {
    std::uint32_t row = unplaced;
    std::uint32_t readers = 0;
    bool done = false;
  };

  static std::uint32_t row_index(size_t row) { return static_cast<std::uint32_t>(row); }

  std::uint32_t operand(NodeId id) {
    if (places_[id].row == unplaced) {
      places_[id].row = row_index(program_.constants_.size()) | Instruction::constant_flag;
      program_.constants_.push_back(broadcast(graph_[id].value));
    }
    return places_[id].row;
  }

  std::uint32_t claim(NodeId id) {
    Place& place = places_[id];
    place.done = true;
    if (place.row != unplaced) return place.row;
    if (spare_.empty()) return place.row = row_index(program_.rows_++);
    place.row = spare_.back();
    spare_.pop_back();
    return place.row;
  }

  void release_operands(const Node& node) {
    graph_.for_each_operand(node, [&](NodeId id) {
      const bool own = places_[id].row >= first_own_ && graph_[id].op != Op::constant;
      if (--places_[id].readers == 0 && own) spare_.push_back(places_[id].row);
    });
  }

  void emit_arithmetic(NodeId id) {
    const Node& node = graph_[id];
    const std::uint32_t a = operand(node.a);
    const std::uint32_t b = node.op < Op::copy ? operand(node.b) : a;
    const std::uint32_t c = node.op == Op::select ? operand(node.c) : a;
    release_operands(node);
    program_.instructions_.push_back({node.op, claim(id), a, b, c});
  }

  /// One invocation serves all the outputs of a call among `nodes`.
  void emit_call(const Node& first, const NodeIds& nodes) {
    const Call& call = graph_.call_of(first);
    Invocation invocation{program_.instructions_.size(), call.callee, {}, {}, false};
    for (const NodeId input : call.inputs) invocation.inputs.push_back(operand(input));
    for (const NodeId id : nodes) {
      const Node& node = graph_[id];
      if (node.op != Op::call || node.a != first.a || places_[id].done) continue;
      invocation.targets.push_back({node.b, claim(id)});
      invocation.with_partials = invocation.with_partials || node.b >= call.callee->outputs;
    }
    program_.invocations_.push_back(std::move(invocation));
  }

  Program& program_;
  Graph& graph_;
  std::span<const Number> results_;
  size_t first_own_;
  NodeIds nodes_;
  PooledVector<Place> places_;
  PooledVector<std::uint32_t> spare_;
};

Program::Program(Graph& graph, std::span<const Number> inputs, std::span<const Number> outputs,
                 size_t first_differentiated)
    : used_(inputs.size(), 0), outputs_(outputs.size()) {
  Partials partials = differentiate(outputs, inputs.subspan(first_differentiated));
  pattern_ = std::move(partials.pattern);
  for (Entry& entry : pattern_) entry.input += first_differentiated;
  Numbers& results = results_ = std::move(partials.values);
  results.insert(results.begin(), outputs.begin(), outputs.end());

  Compiler compiler(*this, graph, inputs, results);
  compiler.emit_results(0, outputs_);
  value_instructions_ = instructions_.size();
  value_invocations_ = invocations_.size();
  compiler.emit_results(outputs_, pattern_.size());
}

bool Program::has_constant_partials() const {
  return std::all_of(results_.begin() + static_cast<std::ptrdiff_t>(outputs_), results_.end(),
                     Graph::is_constant);
}

void Program::drop_values() {
  std::vector<bool> is_needed(rows_);
  std::fill_n(is_needed.begin() + static_cast<std::ptrdiff_t>(partial_row(0)), pattern_.size(), true);
  PooledVector<Instruction> kept;
  for (auto next = instructions_.rbegin(); next != instructions_.rend(); ++next) {
    if (!is_needed[next->target]) continue;
    is_needed[next->target] = false;
    for (const std::uint32_t operand : {next->a, next->b, next->c}) {
      if ((operand & Instruction::constant_flag) == 0) is_needed[operand] = true;
    }
    kept.push_back(*next);
  }
  instructions_.assign(kept.rbegin(), kept.rend());
  value_instructions_ = 0;
}

void Program::run(Pack* rows, size_t packs, bool with_partials) const {
  const Instruction* const code = instructions_.data();
  size_t done = 0;
  for (size_t i = 0; i < (with_partials ? invocations_.size() : value_invocations_); ++i) {
    kernels().run(code + done, code + invocations_[i].position, constants_.data(), rows, packs);
    done = invocations_[i].position;
    invoke(invocations_[i], rows, packs);
  }
  const size_t end = with_partials ? instructions_.size() : value_instructions_;
  kernels().run(code + done, code + end, constants_.data(), rows, packs);
}

void Program::invoke(const Invocation& invocation, Pack* rows, size_t packs) const {
  const Callee& callee = *invocation.callee;
  std::vector<double> inputs(invocation.inputs.size(), not_a_number);
  std::vector<double> results(callee.outputs + (invocation.with_partials ? callee.pattern.size() : 0));
  for (size_t point = 0; point < packs * lanes; ++point) {
    bool repeated = point > 0;  // padding repeats a point, and callees are slow
    for (size_t i = 0; i < inputs.size(); ++i) {
      const std::uint32_t row = invocation.inputs[i];
      const double value = (row & Instruction::constant_flag) != 0
                               ? constants_[row ^ Instruction::constant_flag][0]
                               : flat(rows + row * packs)[point];
      repeated = repeated && value == inputs[i];
      inputs[i] = value;
    }
    if (!repeated) {
      callee.evaluate(inputs, std::span(results).first(callee.outputs),
                      std::span(results).subspan(callee.outputs));
    }
    for (const Target& target : invocation.targets)
      flat(rows + target.row * packs)[point] = results[target.output];
  }
}

PointEvaluation::PointEvaluation(const Program& program, std::span<const double> inputs, bool with_partials)
    : program_(program), rows_(program.rows()) {
  std::transform(inputs.begin(), inputs.end(), rows_.begin(), broadcast);
  program.run(rows_.data(), 1, with_partials);
}

}  // namespace bvpkit::detail
