#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include "bvpkit/problem.hpp"

namespace bvpkit {

/// A matrix or a vector that a callable fills. Its entries start as 0, and an index out of range throws.
class Coefficients {
 public:
  /// For the solver. A callable is given its coefficients.
  Coefficients(std::size_t rows, std::size_t columns)
      : rows_(rows), columns_(columns), entries_(rows * columns) {}
  Coefficients(const Coefficients&) = delete;  // take it by reference: `auto& A`
  Coefficients& operator=(const Coefficients&) = delete;

  /// An entry, counted from 0. A vector needs no column.
  Number& operator()(std::size_t row, std::size_t column = 0);

 private:
  std::size_t rows_, columns_;
  std::vector<Number> entries_;
};

/// The size of a DAE with a properly stated leading term (D(t) x)'. The solver works with the enlarged system
/// in x and u = D x, and only u has to be differentiable. Conditions and solutions have u after x, as
/// auxiliary unknowns.
struct LeadingTerm {
  /// As in `Shape`.
  Interval interval{};
  /// The components of x, which are the columns of D.
  std::size_t unknowns = 0;
  /// The rows of D.
  std::size_t rows = 0;
  /// Starting values, as in `Shape`.
  std::vector<double> parameters{};
  /// As in `Shape`.
  std::vector<double> breakpoints{};
};

/// A(t) (D(t) x)' + B(t) x = g(t), from generic callables.
Problem properly_stated(const LeadingTerm& size,
                        const std::function<void(const Number& t, Coefficients& A, Coefficients& D,
                                                 Coefficients& B, Coefficients& g)>& coefficients,
                        const std::function<void(const State<Number>& x, Residuals<Number>& g)>& conditions);

/// f(y, x, t) = 0 with y = (D(t) x)', from generic callables.
Problem properly_stated(const LeadingTerm& size,
                        const std::function<void(const Number& t, Coefficients& D)>& matrix,
                        const std::function<void(const Number& t, const std::vector<Number>& y,
                                                 const State<Number>& x, Residuals<Number>& f)>& equations,
                        const std::function<void(const State<Number>& x, Residuals<Number>& g)>& conditions);

}  // namespace bvpkit
