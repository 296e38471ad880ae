#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include "bvpkit/problem.hpp"

namespace bvpkit {

/// A matrix or a vector that a callable fills. Its entries start as 0, and an index out of range throws.
class Coefficients {
 public:
  Coefficients(std::size_t rows, std::size_t columns)
      : rows_(rows), columns_(columns), entries_(rows * columns) {}
  Coefficients(const Coefficients&) = delete;  // take it by reference: `auto& A`
  Coefficients& operator=(const Coefficients&) = delete;

  Number& operator()(std::size_t row, std::size_t column = 0);

 private:
  std::size_t rows_, columns_;
  std::vector<Number> entries_;
};

/// The size of a DAE with a properly stated leading term (D(t) x)'. The solver works with the enlarged system
/// in x and u = D x, and only u has to be differentiable. Conditions and solutions have u after x, as
/// auxiliary unknowns.
struct LeadingTerm {
  Interval interval{};
  std::size_t unknowns = 0;
  /// The rows of D.
  std::size_t rows = 0;
  std::vector<double> parameters{};
  std::vector<double> breakpoints{};
};

/// A(t) (D(t) x)' + B(t) x = g(t), from generic callables `coefficients(t, A, D, B, g)` and `conditions(x,
/// g)`.
Problem properly_stated(const LeadingTerm& size,
                        const std::function<void(const Number&, Coefficients&, Coefficients&, Coefficients&,
                                                 Coefficients&)>& coefficients,
                        const detail::GenericConditions& conditions);

/// f((D(t) x)', x, t) = 0, from generic callables `matrix(t, D)`, `equations(t, y, x, f)` with y = (D x)',
/// and `conditions(x, g)`.
Problem properly_stated(const LeadingTerm& size,
                        const std::function<void(const Number&, Coefficients&)>& matrix,
                        const std::function<void(const Number&, const std::vector<Number>&,
                                                 const State<Number>&, Residuals<Number>&)>& equations,
                        const detail::GenericConditions& conditions);

}  // namespace bvpkit
