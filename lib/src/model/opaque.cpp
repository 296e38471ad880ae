#include "model/opaque.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "model/bounds.hpp"
#include "model/differentiate.hpp"
#include "model/sparsity.hpp"
#include "model/table_data.hpp"

namespace bvpkit::detail {
namespace {

/// A pattern that lacks an entry at one point lacks others at the next. So many points, which are a few
/// Newton steps on a first mesh, show them before the solve starts again.
constexpr size_t jacobians_to_learn_from = 256;

}  // namespace

Opaque::Opaque(Domain domain, FlatFunction<double> function, FlatJacobian jacobian)
    : domain_(std::move(domain)),
      function_(std::move(function)),
      jacobian_(std::move(jacobian)),
      derivatives_(jacobian_ ? Derivatives::jacobian : Derivatives::differences) {
  outputs = domain_.outputs;
  for (size_t o = 0; o < outputs; ++o) {
    for (size_t i = domain_.first_differentiated; i < domain_.ranges.size(); ++i) pattern.push_back({o, i});
  }
}

Opaque::Opaque(Domain domain, FlatFunction<Number> function) : Opaque(std::move(domain), {}, {}) {
  generic_ = std::move(function);
  derivatives_ = Derivatives::recording;
  function_ = [this](std::span<const double> inputs, std::span<double> values) {
    Numbers results(outputs);
    generic_(Numbers(inputs.begin(), inputs.end()), results);
    std::transform(results.begin(), results.end(), values.begin(), std::mem_fn(&Number::value));
  };
}

Opaque::Opaque(const Opaque& whole, std::shared_ptr<Sparsity> sparsity)
    : domain_(whole.domain_),
      function_(whole.function_),
      generic_(whole.generic_),
      jacobian_(whole.jacobian_),
      derivatives_(whole.derivatives_),
      sparsity_(std::move(sparsity)),
      whole_partials_(whole.pattern.size()) {
  outputs = whole.outputs;
  for (size_t c = 0; c < domain_.columns(); ++c) {
    for (const size_t o : sparsity_->rows_of(c)) pattern.push_back({o, domain_.first_differentiated + c});
  }
  std::stable_sort(pattern.begin(), pattern.end(),
                   [](const Entry& a, const Entry& b) { return a.output < b.output; });
}

void Opaque::evaluate(std::span<const double> inputs, std::span<double> values,
                      std::span<double> partials) const {
  const ContinuedTables continued;
  bool is_inside = true;
  for (size_t i = domain_.first_differentiated; i < inputs.size(); ++i) {
    const Interval& range = domain_.ranges[i];
    if (std::isnan(inputs[i]) && (std::isfinite(range.left) || std::isfinite(range.right))) {
      std::fill(values.begin(), values.end(), not_a_number);
      return std::fill(partials.begin(), partials.end(), not_a_number);
    }
    if (inputs[i] < range.left || inputs[i] > range.right) is_inside = false;
  }
  if (is_inside) return evaluate_inside(inputs, values, partials);

  std::vector<double> nearest(inputs.size());
  std::transform(domain_.ranges.begin(), domain_.ranges.end(), inputs.begin(), nearest.begin(), nearest_in);
  std::vector<double> slopes(pattern.size());
  evaluate_inside(nearest, values, slopes);
  for (size_t e = 0; e < pattern.size(); ++e) {
    const double excess = inputs[pattern[e].input] - nearest[pattern[e].input];
    if (!(std::abs(excess) > 0)) continue;
    if (!std::isfinite(slopes[e])) slopes[e] = 0;  // a root has no tangent at 0
    values[pattern[e].output] += slopes[e] * excess;
  }
  std::copy_n(slopes.begin(), partials.size(), partials.begin());
}

void Opaque::evaluate_inside(std::span<const double> inputs, std::span<double> values,
                             std::span<double> partials) const {
  if (partials.empty()) return function_(inputs, values);
  return sparsity_ ? evaluate_sparse(inputs, values, partials) : evaluate_whole(inputs, values, partials);
}

void Opaque::evaluate_sparse(std::span<const double> inputs, std::span<double> values,
                             std::span<double> partials) const {
  if (sparsity_->entries() > pattern.size() && ++jacobians_since_growth_ > jacobians_to_learn_from)
    throw PatternOutgrown();
  const size_t columns = domain_.columns();
  bool is_complete = false;
  if (derivatives_ == Derivatives::differences) {
    function_(inputs, values);
    is_complete = take_coloured_differences(function_, domain_, *sparsity_, inputs, values, whole_partials_);
  }
  if (!is_complete) evaluate_whole(inputs, values, whole_partials_);
  for (size_t o = 0; o < outputs && !is_complete; ++o) {
    if (!std::isfinite(values[o])) continue;  // its differences are all NaN, and its point is given up
    for (size_t c = 0; c < columns; ++c) {
      if (whole_partials_[o * columns + c] != 0) sparsity_->insert(o, c);
    }
  }
  std::transform(pattern.begin(), pattern.end(), partials.begin(), [&](const Entry& entry) {
    return whole_partials_[entry.output * columns + entry.input - domain_.first_differentiated];
  });
}

void Opaque::evaluate_whole(std::span<const double> inputs, std::span<double> values,
                            std::span<double> partials) const {
  std::fill(partials.begin(), partials.end(), 0.0);
  if (derivatives_ == Derivatives::recording) return record_at(inputs, values, partials);
  function_(inputs, values);
  if (derivatives_ == Derivatives::jacobian) return jacobian_(inputs, partials);
  take_differences(function_, domain_, inputs, values, partials);
}

void Opaque::record_at(std::span<const double> inputs, std::span<double> values,
                       std::span<double> partials) const {
  const size_t first = domain_.first_differentiated;
  Numbers arguments(inputs.begin(), inputs.end());
  Numbers results(outputs);
  Graph graph;
  graph.inspected = true;
  for (size_t i = first; i < inputs.size(); ++i) arguments[i] = graph.parameter(i, inputs[i]);
  generic_(arguments, results);
  graph.expire_all_but({&arguments, &results});
  const Partials found = differentiate(results, std::span(arguments).subspan(first));
  for (size_t e = 0; e < found.pattern.size(); ++e) {
    partials[found.pattern[e].output * domain_.columns() + found.pattern[e].input] =
        Graph::recorded_value(found.values[e]);
  }
  std::transform(results.begin(), results.end(), values.begin(), Graph::recorded_value);
}

}  // namespace bvpkit::detail
