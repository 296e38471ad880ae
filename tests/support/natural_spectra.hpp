#pragma once

#include <complex>
#include <cstdint>
#include <string>
#include <vector>

#include "bvpkit/bvpkit.hpp"

namespace support {

/// An eigenvalue problem from physics whose spectrum has a closed form that its formulas do not show: wells
/// at any distance and of any width, walls that bind, beams whose lowest mode has many waves, rings, systems,
/// deltas and complex media.
struct NaturalSpectrum {
  /// The request, the tolerance and the problem file.
  std::string description;
  bvpkit::Problem problem;
  bvpkit::EigenRequest request;
  double tolerance;
  /// Those that the request asks for, by increasing real part. If the problem is real, no imaginary part is
  /// negative.
  std::vector<std::complex<double>> exact;
};

/// The same problem for the same seed.
NaturalSpectrum natural_spectrum(std::uint64_t seed);

/// The largest true error of the eigenvalues, in units of the tolerance. Infinite if their number is wrong.
double true_error(const NaturalSpectrum& made, const bvpkit::EigenResult& result);

}  // namespace support
