#pragma once

#include <atomic>
#include <memory>
#include <optional>

#include "model/graph.hpp"

namespace bvpkit::detail {

/// A derivative of a function that was given to `external`. Its input is the argument. If that has bounded
/// unknowns, a second input is the argument with these confined: the function is called there, and continued
/// by its tangent.
class External final : public Callee {
 public:
  /// What all derivatives of one function share.
  struct Function {
    explicit Function(ExternalFunction function) : supplied(std::move(function)) {}

    ExternalFunction supplied;
    std::atomic<size_t> highest_asked = 0;
    /// If it is set, differences replace the first derivative. They lie between their argument and this
    /// range.
    std::optional<Interval> differenced;
  };

  External(std::shared_ptr<Function> function, size_t order);

  void evaluate(std::span<const double> inputs, std::span<double> values,
                std::span<double> partials) const override;
  [[nodiscard]] std::shared_ptr<const Callee> derivative() const override;

  [[nodiscard]] Function& function() const { return *function_; }

 private:
  [[nodiscard]] double at(double argument, size_t order) const;

  std::shared_ptr<Function> function_;
  size_t order_;
  mutable std::shared_ptr<const Callee> next_;
};

/// Whether the external functions of a recording still give what they gave when it was made. One that refers
/// to a variable which the callable went on to change does not.
bool externals_repeat(const Graph& graph, size_t first_node);

}  // namespace bvpkit::detail
