#include "adapt/modes.hpp"

#include <cmath>
#include <complex>

#include "adapt/frozen.hpp"

namespace bvpkit::detail {
namespace {

/// Finding the modes of a larger system takes longer than the mesh that they save.
constexpr size_t largest_system = 40;
/// A mode clearly decays or grows if its real part is this share of its rate: by a half in each wave.
constexpr double clear_share = 0.1;

void include(Modes& modes, std::complex<double> rate) {
  const double size = std::sqrt(std::norm(rate));
  if (!(size < unbounded)) return;
  double& kind = rate.real() < -clear_share * size  ? modes.decaying
                 : rate.real() > clear_share * size ? modes.growing
                                                    : modes.oscillating;
  kind = std::max(kind, size);
}

}  // namespace

bool has_cheap_modes(const Model& model) {
  return std::max(FrozenEquations(model).states(), model.layout->unknowns()) <= largest_system;
}

Modes modes_along(const Model& model, const Piecewise& x, size_t interval, double position, Sampler& sampler,
                  bool trace_only) {
  if (!has_cheap_modes(model)) return {};
  const Pack positions = broadcast(position);
  sampler.evaluate_interval(model, x, interval, {&positions, 1}, true);
  FrozenEquations frozen(model);
  if (!frozen.freeze(sampler, 0)) return {};
  Modes modes{.trace = frozen.trace()};
  if (trace_only) return modes;
  for (const std::complex<double>& rate : frozen.rates()) include(modes, rate);
  return modes;
}

}  // namespace bvpkit::detail
