#include "solve/trivial.hpp"

#include <algorithm>
#include <cmath>

#include "collocation/extremes.hpp"
#include "collocation/solution_data.hpp"
#include "solve/settings.hpp"

namespace bvpkit::detail {

void note_trivial(const Shape& shape, const Options& options, Result& result) {
  if (!result.converged()) return;
  const Piecewise& x = Access::data(result.solution).values;
  const Accuracy accuracy = accuracy_of(options, shape);
  bool is_zero = true;
  for (size_t j = 0; j + shape.auxiliary < shape.orders.size(); ++j) {
    const Tolerance& tolerance = accuracy.demands[j].tolerance;
    const double first = x.value(0, 0, j);
    const double allowed = tolerance.absolute + tolerance.relative * std::abs(first);
    // One more value spares most solutions the search for their extremes.
    if (std::abs(x.value(x.mesh().intervals() / 2, 0.5, j) - first) > 2 * allowed) return;
    const double low = lowest_of(x, j).value;
    const double high = highest_of(x, j).value;
    if (high - low > 2 * allowed) return;
    is_zero = is_zero && std::max(-low, high) <= allowed;
  }
  result.message += is_zero ? " The solution is the trivial one: zero, within the tolerance."
                            : " The solution is a trivial one: constant, within the tolerance.";
  result.message += advice_on_trivial;
}

}  // namespace bvpkit::detail
