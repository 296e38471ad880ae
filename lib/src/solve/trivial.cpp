#include "solve/trivial.hpp"

#include <algorithm>
#include <cmath>

#include "collocation/extremes.hpp"
#include "collocation/solution_data.hpp"
#include "solve/settings.hpp"

namespace bvpkit::detail {

Triviality triviality_of(const Solution& solution, const Shape& shape, const Options& options) {
  const Piecewise& x = Access::data(solution).values;
  const Accuracy accuracy = accuracy_of(options, shape);
  bool is_zero = true;
  for (size_t j = 0; j + shape.auxiliary < shape.orders.size(); ++j) {
    const Tolerance& tolerance = accuracy.demands[j].tolerance;
    const double first = x.value(0, 0, j);
    const double allowed = tolerance.absolute + tolerance.relative * std::abs(first);
    // One more value spares most solutions the search for their extremes.
    if (std::abs(x.value(x.mesh().intervals() / 2, 0.5, j) - first) > 2 * allowed) return Triviality::none;
    const double low = lowest_of(x, j).value;
    const double high = highest_of(x, j).value;
    if (high - low > 2 * allowed) return Triviality::none;
    is_zero = is_zero && std::max(-low, high) <= allowed;
  }
  return is_zero ? Triviality::zero : Triviality::constant;
}

void note_trivial(const Shape& shape, const Options& options, Result& result) {
  const Triviality kind =
      result.converged() ? triviality_of(result.solution, shape, options) : Triviality::none;
  if (kind == Triviality::none) return;
  result.message += kind == Triviality::zero
                        ? " The solution is the trivial one: zero, within the tolerance."
                        : " The solution is a trivial one: constant, within the tolerance.";
  result.message += advice_on_trivial;
}

}  // namespace bvpkit::detail
