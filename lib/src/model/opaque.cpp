#include "model/opaque.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "model/differentiate.hpp"

namespace bvpkit::detail {
namespace {

class Dense : public Callee {
 public:
  explicit Dense(OpaqueSize size) : first_(size.first_differentiated), columns_(size.inputs - first_) {
    outputs = size.outputs;
    for (size_t o = 0; o < outputs; ++o) {
      for (size_t i = first_; i < size.inputs; ++i) pattern.push_back({o, i});
    }
  }

 protected:
  size_t first_, columns_;
};

class RecordedPointwise final : public Dense {
 public:
  RecordedPointwise(OpaqueSize size, FlatFunction<Number> function)
      : Dense(size), function_(std::move(function)) {}

  void evaluate(std::span<const double> inputs, std::span<double> values,
                std::span<double> partials) const override {
    Numbers arguments(inputs.begin(), inputs.end());
    Numbers results(outputs);
    if (partials.empty()) {
      function_(arguments, results);
    } else {
      Graph graph;
      graph.inspected = true;
      for (size_t i = first_; i < inputs.size(); ++i) arguments[i] = graph.parameter(i, inputs[i]);
      function_(arguments, results);
      const Partials found = differentiate(results, std::span(arguments).subspan(first_));
      std::fill(partials.begin(), partials.end(), 0.0);
      for (size_t e = 0; e < found.pattern.size(); ++e) {
        partials[found.pattern[e].output * columns_ + found.pattern[e].input] =
            Graph::recorded_value(found.values[e]);
      }
    }
    std::transform(results.begin(), results.end(), values.begin(), Graph::recorded_value);
  }

 private:
  FlatFunction<Number> function_;
};

class Plain final : public Dense {
 public:
  Plain(OpaqueSize size, FlatFunction<double> function, FlatJacobian jacobian)
      : Dense(size), function_(std::move(function)), jacobian_(std::move(jacobian)) {}

  void evaluate(std::span<const double> inputs, std::span<double> values,
                std::span<double> partials) const override {
    function_(inputs, values);
    if (partials.empty()) return;
    std::fill(partials.begin(), partials.end(), 0.0);
    if (jacobian_) return jacobian_(inputs, partials);
    take_differences({inputs.begin(), inputs.end()}, values, partials);
  }

 private:
  static constexpr double relative_step = 6e-6;  // the cube root of epsilon
  static constexpr double step_change = 1e3;
  static constexpr int step_attempts = 8;

  /// Nothing says what size an input typically has, so steps shrink while the function bends within them,
  /// and then grow while their effect drowns in the rounding of the other terms.
  void take_differences(std::vector<double> inputs, std::span<const double> values,
                        std::span<double> partials) const {
    std::vector<double> steps(columns_);
    std::vector<double> terms(values.size());
    for (size_t c = 0; c < columns_; ++c) {
      steps[c] = relative_step * (inputs[first_ + c] == 0 ? 1 : std::abs(inputs[first_ + c]));
      // A step relative to the input is only too long where the function has an extremum or a kink.
      const int attempts = inputs[first_ + c] == 0 ? step_attempts : 1;
      for (int attempt = 1; !difference(inputs, c, steps[c], values, partials, attempt == attempts);
           ++attempt) {
        steps[c] /= step_change;
      }
      for (size_t o = 0; o < outputs; ++o)
        terms[o] += std::abs(partials[o * columns_ + c] * inputs[first_ + c]);
    }
    for (size_t c = 0; c < columns_; ++c) {
      const auto drowned = [&] {
        for (size_t o = 0; o < outputs; ++o) {
          const double effect = std::abs(partials[o * columns_ + c]) * steps[c];
          if (effect > 1e-8 * (terms[o] + std::abs(values[o]))) return false;
        }
        return true;
      };
      for (int attempt = 0; attempt < step_attempts && drowned(); ++attempt) {
        steps[c] = std::max(steps[c] * step_change, 1e-30);
        if (!difference(inputs, c, steps[c], values, partials, false)) break;
      }
    }
  }

  /// Fills one column, unless the function bends too much within the step.
  bool difference(std::vector<double>& inputs, size_t column, double step, std::span<const double> values,
                  std::span<double> partials, bool regardless) const {
    double& input = inputs[first_ + column];
    const double centre = input;
    std::vector<double> above(outputs);
    std::vector<double> below(outputs);
    input = centre + step;
    function_(inputs, above);
    input = centre - step;
    function_(inputs, below);
    input = centre;
    for (size_t o = 0; o < outputs && !regardless; ++o) {
      const double bend = std::abs(above[o] + below[o] - 2 * values[o]);
      const double allowed = 1e-2 * std::abs(above[o] - below[o]) + 1e-11 * std::abs(values[o]);
      if (!(bend <= allowed && std::isfinite(allowed))) return false;
    }
    for (size_t o = 0; o < outputs; ++o) {
      partials[o * columns_ + column] = (above[o] - below[o]) / ((centre + step) - (centre - step));
    }
    return true;
  }

  FlatFunction<double> function_;
  FlatJacobian jacobian_;
};

}  // namespace

std::shared_ptr<const Callee> make_opaque(OpaqueSize size, FlatFunction<Number> function) {
  return std::make_shared<RecordedPointwise>(size, std::move(function));
}

std::shared_ptr<const Callee> make_opaque(OpaqueSize size, FlatFunction<double> function,
                                          FlatJacobian jacobian) {
  return std::make_shared<Plain>(size, std::move(function), std::move(jacobian));
}

}  // namespace bvpkit::detail
