#pragma once

#include <optional>
#include <vector>

#include "base/matrix.hpp"

namespace bvpkit::detail {

/// An eigenvalue of the matrix L in A X + B X L = 0, with the weights of the functions X that make its
/// eigenfunction.
struct Combination {
  std::complex<double> value;
  Vector real;
  /// Empty if the function is real.
  Vector imaginary{};
  /// What has been neglected to make it so.
  double error = 0;
};

/// One for each row of L. If that is a multiple of the identity to within `allowed`, they are the functions
/// themselves. Nothing if the iteration fails.
std::optional<std::vector<Combination>> real_combinations(const Matrix& matrix, double allowed);

/// The same for 2 m functions that are complex, span a space of m complex dimensions, and have these inner
/// products. The m eigenvalues on that space are returned, and their conjugates left out. `imaginary` gives
/// -i times the function. Nothing if the space has another dimension.
std::optional<std::vector<Combination>> complex_combinations(const Matrix& matrix,
                                                             const Eigen::MatrixXcd& products,
                                                             double allowed);

}  // namespace bvpkit::detail
