#pragma once

#include <memory>
#include <span>
#include <vector>

#include "base/limits.hpp"

namespace bvpkit::detail {

/// How the unknowns of a problem are numbered.
///
/// The inputs of the equations are the variable, each derivative of each unknown, and the parameters.
class Layout {
 public:
  struct Slot {
    size_t unknown, derivative;
  };

  Layout(std::span<const size_t> orders, size_t parameters)
      : parameters_(parameters), before_(orders.size() + 1) {
    for (size_t j = 0; j < orders.size(); ++j) before_[j + 1] = before_[j] + orders[j];
    slots_.reserve(total_order() + orders.size());
    for (size_t j = 0; j < orders.size(); ++j) {
      for (size_t d = 0; d <= orders[j]; ++d) slots_.push_back({j, d});
    }
  }

  [[nodiscard]] size_t unknowns() const { return before_.size() - 1; }
  [[nodiscard]] size_t parameters() const { return parameters_; }
  [[nodiscard]] size_t order(size_t unknown) const { return before_[unknown + 1] - before_[unknown]; }
  /// The sum of the orders of the earlier unknowns.
  [[nodiscard]] size_t orders_before(size_t unknown) const { return before_[unknown]; }
  [[nodiscard]] size_t total_order() const { return before_.back(); }
  [[nodiscard]] size_t conditions() const { return total_order() + parameters_; }

  [[nodiscard]] size_t input(size_t unknown, size_t derivative) const {
    return 1 + before_[unknown] + unknown + derivative;
  }
  [[nodiscard]] size_t first_parameter_input() const { return 1 + slots_.size(); }
  [[nodiscard]] size_t inputs() const { return first_parameter_input() + parameters_; }
  [[nodiscard]] const Slot& slot(size_t input) const { return slots_[input - 1]; }

 private:
  size_t parameters_;
  std::vector<size_t> before_;
  std::vector<Slot> slots_;
};

/// Piecewise polynomials in which an unknown of order m has degree m + stages - 1.
///
/// On an interval of width h its coefficients are h^d times its d-th derivative at the left end, for d < m,
/// and then the Legendre terms of h^m times its m-th derivative. All have the unit of the unknown.
struct Space {
  std::shared_ptr<const Layout> layout;
  size_t stages = 0;

  [[nodiscard]] size_t first_row(size_t unknown) const {
    return layout->orders_before(unknown) + unknown * stages;
  }
  [[nodiscard]] size_t first_stage_row(size_t unknown) const {
    return first_row(unknown) + layout->order(unknown);
  }
  [[nodiscard]] size_t rows() const { return first_row(layout->unknowns()); }
};

}  // namespace bvpkit::detail
