#pragma once

#include <span>
#include <vector>

#include "base/pack.hpp"
#include "model/graph.hpp"

namespace bvpkit::detail {

/// Expressions and their partial derivatives, compiled for evaluation at many points at once.
///
/// It works on rows of equally many packs: the inputs, then the values, then the partials, then its own.
class Program {
 public:
  Program() = default;

  /// The outputs may contain no leaves or integrals but `inputs`. They are differentiated by all of these
  /// from index `first_differentiated` on.
  Program(Graph& graph, std::span<const Number> inputs, std::span<const Number> outputs,
          size_t first_differentiated);

  void run(Pack* rows, size_t packs, bool with_partials) const;

  /// Saves the work that only the values need. They are undefined from then on. It must have no calls.
  void drop_values();

  [[nodiscard]] size_t rows() const { return rows_; }
  [[nodiscard]] size_t inputs() const { return used_.size(); }
  [[nodiscard]] size_t outputs() const { return outputs_; }
  [[nodiscard]] size_t value_row(size_t output) const { return inputs() + output; }
  [[nodiscard]] size_t partial_row(size_t entry) const { return inputs() + outputs_ + entry; }
  [[nodiscard]] const std::vector<Entry>& pattern() const { return pattern_; }
  /// An entry of the pattern as an expression.
  [[nodiscard]] const Number& partial(size_t entry) const { return results_[outputs_ + entry]; }
  [[nodiscard]] bool has_constant_partials() const;
  [[nodiscard]] bool has_calls() const { return !invocations_.empty(); }
  [[nodiscard]] bool uses(size_t input) const { return used_[input] != 0; }

 private:
  class Compiler;

  struct Target {
    size_t output;
    std::uint32_t row;
  };
  /// A callee's turn, just before instruction `position`.
  struct Invocation {
    size_t position;
    std::shared_ptr<const Callee> callee;
    std::vector<std::uint32_t> inputs;
    std::vector<Target> targets;
    bool with_partials;
  };

  void invoke(const Invocation& invocation, Pack* rows, size_t packs) const;

  PooledVector<Instruction> instructions_;
  std::vector<Invocation> invocations_;
  size_t value_instructions_ = 0;
  size_t value_invocations_ = 0;
  Packs constants_;
  std::vector<Entry> pattern_;
  Numbers results_;
  PooledVector<char> used_;
  size_t outputs_ = 0;
  size_t rows_ = 0;
};

/// A program at a single point, for set-up work.
class PointEvaluation {
 public:
  PointEvaluation(const Program& program, std::span<const double> inputs, bool with_partials);

  [[nodiscard]] double value(size_t output) const { return rows_[program_.value_row(output)][0]; }
  [[nodiscard]] double partial(size_t entry) const { return rows_[program_.partial_row(entry)][0]; }

 private:
  const Program& program_;
  Packs rows_;
};

}  // namespace bvpkit::detail
