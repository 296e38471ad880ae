#include "model/opaque.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "model/bounds.hpp"
#include "model/differentiate.hpp"
#include "model/table_data.hpp"

namespace bvpkit::detail {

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
