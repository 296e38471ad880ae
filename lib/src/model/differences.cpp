#include "model/differences.hpp"

#include <algorithm>
#include <cmath>

#include "model/bounds.hpp"

namespace bvpkit::detail {
namespace {

constexpr double relative_step = 6e-6;  // the cube root of epsilon
/// A step that does not serve changes by this factor, so many times at most. Empirical.
constexpr double step_change = 1e3;
constexpr int step_attempts = 8;

class Differences {
 public:
  Differences(const FlatFunction<double>& function, const Domain& domain, std::span<const double> inputs,
              std::span<const double> values, std::span<double> partials)
      : function_(function),
        domain_(domain),
        inputs_(inputs.begin(), inputs.end()),
        values_(values),
        partials_(partials),
        near_(values.size()),
        far_(values.size()) {}

  /// Nothing says what size an input typically has, so steps shrink while the function bends within them,
  /// and then grow while their effect drowns in the rounding of the other terms.
  void run() {
    std::vector<double> steps(domain_.columns());
    std::vector<double> terms(values_.size());
    for (size_t c = 0; c < steps.size(); ++c) {
      const double input = inputs_[domain_.first_differentiated + c];
      steps[c] = relative_step * (input == 0 ? 1 : std::abs(input));
      // A step relative to the input is only too long where the function has an extremum or a kink.
      const int attempts = input == 0 ? step_attempts : 1;
      for (int attempt = 1; !fill(c, steps[c], attempt == attempts); ++attempt) steps[c] /= step_change;
      for (size_t o = 0; o < terms.size(); ++o) terms[o] += std::abs(partial(o, c) * input);
    }
    for (size_t c = 0; c < steps.size(); ++c) {
      const auto drowned = [&] {
        for (size_t o = 0; o < terms.size(); ++o) {
          if (std::abs(partial(o, c)) * steps[c] > 1e-8 * (terms[o] + std::abs(values_[o]))) return false;
        }
        return true;
      };
      for (int attempt = 0; attempt < step_attempts && drowned(); ++attempt) {
        steps[c] = std::max(steps[c] * step_change, 1e-30);
        if (!fill(c, steps[c], false)) break;
      }
    }
  }

 private:
  double& partial(size_t output, size_t column) { return partials_[output * domain_.columns() + column]; }

  /// Fills one column, unless the function bends too much within the step.
  bool fill(size_t column, double step, bool regardless) {
    double& input = inputs_[domain_.first_differentiated + column];
    const Interval& range = domain_.ranges[domain_.first_differentiated + column];
    const double centre = input;
    const bool is_central = !(centre - step < range.left || centre + step > range.right);
    if (!is_central) {
      const double above = range.right - centre;
      const double below = centre - range.left;
      step = above > below ? std::min(step, above / 2) : -std::min(step, below / 2);
    }
    const double near = input = centre + step;
    function_(inputs_, near_);
    const double far = input = nearest_in(range, is_central ? centre - step : centre + 2 * step);
    function_(inputs_, far_);
    input = centre;
    for (size_t o = 0; o < values_.size() && !regardless; ++o) {
      const double middle = is_central ? values_[o] : near_[o];
      const double outer = is_central ? near_[o] : values_[o];
      const double bend = std::abs(outer + far_[o] - 2 * middle);
      const double allowed = 1e-2 * std::abs(outer - far_[o]) + 1e-11 * std::abs(values_[o]);
      if (!(bend <= allowed && std::isfinite(allowed))) return false;
    }
    for (size_t o = 0; o < values_.size(); ++o) {
      // One-sided: f' = 2 f[x, x + h] - f[x, x + 2h] + O(h^2).
      partial(o, column) = is_central ? (near_[o] - far_[o]) / (near - far)
                                      : 2 * (near_[o] - values_[o]) / (near - centre) -
                                            (far_[o] - values_[o]) / (far - centre);
    }
    return true;
  }

  const FlatFunction<double>& function_;
  const Domain& domain_;
  std::vector<double> inputs_;
  std::span<const double> values_;
  std::span<double> partials_;
  std::vector<double> near_, far_;
};

}  // namespace

void take_differences(const FlatFunction<double>& function, const Domain& domain,
                      std::span<const double> inputs, std::span<const double> values,
                      std::span<double> partials) {
  Differences(function, domain, inputs, values, partials).run();
}

}  // namespace bvpkit::detail
