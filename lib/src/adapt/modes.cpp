#include "adapt/modes.hpp"

#include <cmath>
#include <complex>

#include "base/matrix.hpp"

namespace bvpkit::detail {
namespace {

constexpr size_t largest_system = 40;

void include(Modes& modes, std::complex<double> rate) {
  const double size = std::sqrt(std::norm(rate));
  if (!(size < unbounded)) return;
  double& kind = rate.real() < -0.1 * size  ? modes.decaying
                 : rate.real() > 0.1 * size ? modes.growing
                                            : modes.oscillating;
  kind = std::max(kind, size);
}

/// a y'' + b y' + c y
Modes second_order_modes(double a, double b, double c, bool trace_only) {
  Modes modes{.trace = -b / a};
  if (trace_only) return modes;
  const double half = modes.trace / 2;
  const double discriminant = half * half - c / a;
  if (discriminant < 0) {
    include(modes, {half, std::sqrt(-discriminant)});
  } else {
    const double fast = half + std::copysign(std::sqrt(discriminant), half);
    include(modes, fast);
    include(modes, c / a / fast);
  }
  return modes;
}

/// The matrix of the equivalent explicit first-order system.
Matrix companion(const Model& model, const Sampler& sampler, size_t point) {
  const Layout& layout = *model.layout;
  Matrix leading = zero_matrix(layout.unknowns(), layout.unknowns());
  Matrix lower = zero_matrix(layout.unknowns(), layout.total_order());
  const std::vector<Entry>& pattern = model.equations.pattern();
  for (size_t e = 0; e < pattern.size(); ++e) {
    if (pattern[e].input >= layout.first_parameter_input()) continue;
    const auto [j, derivative] = layout.slot(pattern[e].input);
    const bool leads = derivative == layout.order(j);
    at(leads ? leading : lower, pattern[e].output, leads ? j : layout.orders_before(j) + derivative) =
        flat(sampler.partials(e))[point];
  }
  const Matrix highest = DenseLu(leading).solve(lower);
  Matrix matrix = zero_matrix(layout.total_order(), layout.total_order());
  matrix.diagonal(1).setOnes();
  for (size_t j = 0; j < layout.unknowns(); ++j) {
    if (layout.order(j) > 0)
      matrix.row(signed_index(layout.orders_before(j + 1) - 1)) = -highest.row(signed_index(j));
  }
  return matrix;
}

}  // namespace

Modes local_modes(const Model& model, const Sampler& sampler, size_t point, bool trace_only) {
  const Layout& layout = *model.layout;
  if (layout.total_order() == 0 || std::max(layout.total_order(), layout.unknowns()) > largest_system)
    return {};
  if (layout.unknowns() == 1 && layout.order(0) == 2) {
    std::array<double, 3> coefficient{};
    const std::vector<Entry>& pattern = model.equations.pattern();
    for (size_t e = 0; e < pattern.size() && pattern[e].input < layout.first_parameter_input(); ++e) {
      coefficient[layout.slot(pattern[e].input).derivative] = flat(sampler.partials(e))[point];
    }
    return second_order_modes(coefficient[2], coefficient[1], coefficient[0], trace_only);
  }
  const Matrix matrix = companion(model, sampler, point);
  if (!matrix.allFinite()) return {};
  Modes modes{.trace = matrix.trace()};
  if (const auto spectrum = trace_only ? std::nullopt : spectrum_of(matrix, false)) {
    for (const std::complex<double>& rate : spectrum->values) include(modes, rate);
  }
  return modes;
}

Modes modes_along(const Model& model, const Piecewise& x, size_t interval, double position, Sampler& sampler,
                  bool trace_only) {
  const Pack positions = broadcast(position);
  sampler.evaluate_interval(model, x, interval, {&positions, 1}, true);
  return local_modes(model, sampler, 0, trace_only);
}

}  // namespace bvpkit::detail
