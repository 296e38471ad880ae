#include "model/differentiation_index.hpp"

#include <algorithm>

#include "model/dependent_rows.hpp"
#include "model/differentiate.hpp"

namespace bvpkit::detail {
namespace {

/// The elimination of a larger array would take as long as a solve.
constexpr size_t most_generic_rows = 1000;

bool is_enough(const Form& form, size_t differentiations) {
  const size_t n = form.orders.size();
  Numbers array = form.equations;
  for (size_t level = 0; level < differentiations; ++level) {
    const Numbers next = total_derivative(std::span(array).last(n));
    array.insert(array.end(), next.begin(), next.end());
  }
  Numbers leaves;
  for (size_t beyond = differentiations + 1; beyond-- > 0;) {
    for (size_t j = 0; j < n; ++j)
      leaves.push_back(form.graph->unknown(j, std::max<size_t>(form.orders[j], 1) + beyond));
  }
  return generic_rank(form, array, leaves, leaves.size() - n) == n;
}

}  // namespace

size_t differentiation_index(const Form& form, size_t bound) {
  if (bound * form.orders.size() > most_generic_rows) return bound;
  while (bound > 1 && is_enough(form, bound - 1)) --bound;
  return bound;
}

}  // namespace bvpkit::detail
