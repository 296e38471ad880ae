#pragma once

#include <vector>

#include "bvpkit/eigen.hpp"
#include "model/form.hpp"

namespace bvpkit::detail {

struct EigenShape : Shape {
  /// The unknowns that the promise covers.
  [[nodiscard]] size_t counted() const { return orders.size() - auxiliary; }

  /// 2 if the unknowns are the real and imaginary parts of complex ones. Each eigenvalue then comes together
  /// with its conjugate, which belongs to the conjugate problem.
  size_t parts = 1;
  /// Whether the stated problem is real, and only a complex shift has made it complex.
  bool is_complexified = false;
  /// The eigenvalues are measured from i times this, which makes a complex shift real.
  double imaginary_origin = 0;
  /// Whether the interval stops short of a singular end, where a condition stands for a power law.
  bool stops_short = false;
  /// Those that the user gave.
  size_t stated_conditions = 0;
};

/// An eigenvalue problem as an ordinary real form whose only parameter is the eigenvalue.
struct EigenForm {
  /// Throws `InvalidInput` if the problem has no such form.
  EigenForm(const Problem& problem, double imaginary_origin);

  Form form;
  EigenShape shape;
};

/// The last parameter, or the real part of the last complex one. Throws `InvalidInput` if there is none.
size_t eigenvalue_index(const Shape& shape);

struct FoundPair : Eigenpair {
  /// The functions of the other eigenvalues that lie within its tolerance, whether they are wanted or not.
  std::vector<Solution> partners{};
};

/// An `EigenResult` in the making.
struct FoundPairs {
  Status status = Status::cancelled;
  std::string message{};
  std::vector<FoundPair> pairs{};

  [[nodiscard]] bool converged() const { return status == Status::converged; }
};

}  // namespace bvpkit::detail
