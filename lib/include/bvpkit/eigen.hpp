#pragma once

#include <complex>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "bvpkit/options.hpp"
#include "bvpkit/problem.hpp"
#include "bvpkit/result.hpp"
#include "bvpkit/solve.hpp"

namespace bvpkit {

/// Which eigenvalues `eigen` looks for.
struct EigenRequest {
  /// At most 100. A double eigenvalue counts twice, and so does a complex pair.
  std::size_t count = 1;
  /// Without it, the eigenvalues of smallest real part. With it, those nearest to it.
  std::optional<double> shift{};
  /// Leaves out this many of smallest real part. At most 10,000, and not with a shift.
  std::size_t skip = 0;
  /// Counts from the largest real part, as for stability. Not with a shift.
  bool rightmost = false;
  /// Makes the shift complex.
  double shift_imaginary = 0;
};

/// An eigenvalue with its eigenfunction.
struct Eigenpair {
  /// The eigenvalue.
  std::complex<double> value{};
  /// The estimated magnitude of its error.
  double error = 0;
  /// The eigenfunction, scaled so that the integral of its squared magnitude is 1. Its error is within the
  /// relative tolerance, taken of its largest value. In a tight cluster that holds for the cluster's span. It
  /// has the problem's outputs.
  Solution function{};
  /// Empty for a real eigenvalue, and for a complex problem, whose `function` holds both parts of each
  /// unknown.
  Solution imaginary_part{};
};

/// What `eigen` returns.
struct EigenResult {
  /// `converged` means that none is skipped and that each is within the tolerance. If the problem is of a
  /// kind for which the first cannot be established, the message says that they "may not be all".
  Status status = Status::cancelled;
  /// What happened and, after a failure, what to try.
  std::string message{};
  /// By increasing real part. After a failure, those that were found before it.
  std::vector<Eigenpair> pairs{};
  /// What the whole search cost.
  Work work{};

  /// Whether the status is `converged`.
  [[nodiscard]] bool converged() const { return status == Status::converged; }
};

/// Eigenvalues of a linear homogeneous problem with generic callables. The eigenvalue is its last parameter,
/// real or complex, and has no condition of its own. It enters as a polynomial. Other parameters may enter
/// the conditions linearly. No guess is used.
EigenResult eigen(const Problem& problem, const EigenRequest& request, const Options& options = {});

/// `check` for a problem whose last parameter is an eigenvalue, and so takes no condition.
Structure check_eigen(const Problem& problem, const Options& options = {});

}  // namespace bvpkit
