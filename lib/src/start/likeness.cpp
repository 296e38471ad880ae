#include "start/likeness.hpp"

#include <algorithm>
#include <cmath>

#include "collocation/accuracy.hpp"

namespace bvpkit::detail {
namespace {

/// An unknown has lost its shape if it varies by less than this share of what its guess does.
constexpr double flat_share = 1e-3;
/// Two copies of one solution differ by less than this share of their distance from the guess.
constexpr double clear_lead = 0.01;

double variation_of(const Piecewise& x, size_t unknown) {
  double variation = 0;
  for (size_t i = 0; i < x.mesh().intervals(); ++i)
    variation = std::max(variation, std::abs(x.value(i, 0.5, unknown) - x.value(0, 0, unknown)));
  return variation;
}

/// Summed over the guess's mesh, which is dense where the guess has its features.
double distance_from(const Piecewise& guess, const Piecewise& x, const std::vector<double>& sizes) {
  double distance = 0;
  for (size_t j = 0; j < guess.layout().unknowns(); ++j) {
    for (size_t i = 0; i < guess.mesh().intervals() && sizes[j] > 0; ++i)
      distance += std::abs(x(guess.mesh().middle(i), j) - guess.value(i, 0.5, j)) / sizes[j];
  }
  return distance;
}

}  // namespace

bool has_collapsed(const Attempt& attempt, const Piecewise& guess) {
  if (!attempt.converged()) return false;
  bool has_shape = false;
  for (size_t j = 0; j < guess.layout().unknowns(); ++j) {
    const double variation = variation_of(guess, j);
    if (variation <= flat_share * std::abs(guess.value(0, 0, j))) continue;
    if (variation_of(attempt.solution, j) > flat_share * variation) return false;
    has_shape = true;
  }
  return has_shape;
}

bool is_nearer(const Piecewise& x, const Piecewise& other, const Piecewise& guess) {
  std::vector<double> sizes;
  measure_sizes(guess, sizes);
  return distance_from(guess, x, sizes) < (1 - clear_lead) * distance_from(guess, other, sizes);
}

}  // namespace bvpkit::detail
