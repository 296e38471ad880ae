#pragma once

#include <vector>

#include "bvpkit/options.hpp"
#include "collocation/piecewise.hpp"

namespace bvpkit::detail {

/// The tolerances of a solve. Unknowns and parameters that transforms add have none.
struct Accuracy {
  std::vector<ToleranceFor> demands;
  /// For the first `parameters` parameters.
  Tolerance tolerance = 1e-6;
  size_t parameters = 0;
  /// The real parts of complex unknowns and parameters. Each part's error is measured against the modulus.
  std::vector<size_t> complex_unknowns{}, complex_parameters{};

  /// The same, scaled so that each relative tolerance lies between these.
  [[nodiscard]] Accuracy clamped(double least, double most) const;

  /// Whether the value of an unknown has a tolerance.
  [[nodiscard]] bool controls(size_t unknown) const;

  /// The smallest relative tolerance that is not zero, or zero.
  [[nodiscard]] double tightest() const;
};

/// The size below which a tolerance is absolute rather than relative.
double crossover(const Tolerance& tolerance);

/// An error in units of the tolerance.
struct ErrorProfile {
  /// For each interval: the largest error, and the largest that is left when its linear interpolant is taken
  /// away. The first shows where error arrives, the second where it is made.
  std::vector<double> whole, local;
  /// Over all intervals and parameters.
  double worst = 0;

  void measure(const Accuracy& accuracy, const Piecewise& error, const Piecewise& solution);
};

/// About the largest magnitude of each unknown, then of each parameter.
void measure_sizes(const Piecewise& x, std::vector<double>& sizes);

}  // namespace bvpkit::detail
