#include "algebra/step_norm.hpp"

#include <algorithm>
#include <cmath>

#include "base/dispatch.hpp"

namespace bvpkit::detail {
namespace {

constexpr double share_of_tolerance = 0.05;
/// A loose tolerance must not end the iteration before it shows that there is a solution.
constexpr double least_progress = 1e-4;

}  // namespace

void StepNorm::rescale(const Accuracy& accuracy, const Piecewise& x) {
  measure_sizes(x, sizes_);
  scales_ = sizes_;
  negligible_.assign(sizes_.size(), unbounded);
  const auto apply = [&](size_t index, const Tolerance& tolerance) {
    scales_[index] = std::max(scales_[index], crossover(tolerance));
    const double size = sizes_[index];
    negligible_[index] = std::min(
        {negligible_[index], share_of_tolerance * (tolerance.absolute + 0.01 * tolerance.relative * size),
         least_progress * std::max(size, 1e-3 * tolerance.absolute)});
  };
  for (const ToleranceFor& demand : accuracy.demands) {
    if (demand.derivative == 0) apply(demand.unknown, demand.tolerance);
  }
  for (size_t p = 0; p < accuracy.parameters; ++p) apply(x.layout().unknowns() + p, accuracy.tolerance);
  for (double& scale : scales_) {
    if (!(scale > 1e-150)) scale = 1;
  }
}

double StepNorm::sketch(const Piecewise& step, Sketch& out) const {
  const size_t unknowns = step.layout().unknowns();
  const size_t blocks = step.mesh().blocks();
  const Grid& grid = Basis::of(step.space().stages).sparse;
  out.resize(unknowns * blocks * Basis::sparse_points + step.layout().parameters());
  Pack* next = out.data();
  double excess = 0;
  for (size_t index = 0; index < scales_.size(); ++index) {
    if (negligible_[index] == unbounded) continue;
    const Pack* const first = next;
    if (index < unknowns) {
      for (size_t b = 0; b < blocks; ++b, next += Basis::sparse_points) {
        step.sample(b, grid, index, 0, broadcast(1 / scales_[index]), next);
      }
    } else {
      *next++ = broadcast(step.tail()[index - unknowns] / scales_[index]);
    }
    const Pack most = peak(first, static_cast<size_t>(next - first));
    excess = std::max(excess, largest(most) * scales_[index] / negligible_[index]);
  }
  out.resize(static_cast<size_t>(next - out.data()));
  return excess;
}

double StepNorm::length(const Sketch& a, double factor, const Sketch& b) {
  Pack squares = broadcast(0);
  for (size_t i = 0; i < a.size(); ++i) {
    const Pack entry = a[i] + factor * b[i];
    squares += entry * entry;
  }
  return std::sqrt(sum(squares));
}

bool StepNorm::is_noise(const Sketch& a) {
  return length(a) < noise_share * std::sqrt(static_cast<double>(a.size() * lanes));
}

}  // namespace bvpkit::detail
