#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "base/limits.hpp"

namespace bvpkit::detail {

/// A partial derivative that need not be zero.
struct Entry {
  size_t output;
  size_t input;
};

/// A function inside an expression that can only be called, point by point.
class Callee {
 public:
  Callee() = default;
  Callee(const Callee&) = delete;
  Callee& operator=(const Callee&) = delete;
  virtual ~Callee() = default;

  /// Fills `values`, and unless it is empty `partials`, in the order of `pattern`.
  virtual void evaluate(std::span<const double> inputs, std::span<double> values,
                        std::span<double> partials) const = 0;

  /// The derivative of a function of one input, if it is a callee in turn. It then replaces `pattern`.
  [[nodiscard]] virtual std::shared_ptr<const Callee> derivative() const { return nullptr; }

  size_t outputs = 0;
  /// Sorted by output.
  std::vector<Entry> pattern;
  /// Whether the outputs are affine in the inputs that `pattern` names.
  bool affine = false;
};

}  // namespace bvpkit::detail
