#include "model/refutation.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "base/scatter.hpp"
#include "model/bounds.hpp"

namespace bvpkit::detail {
namespace {

/// Steps are shares of an input's scale. The screen's is about the cube root of epsilon, which is best for a
/// central difference.
constexpr double screening_step = 1e-5;
/// From where single precision gives five digits, down to where double precision gives six.
constexpr std::array ladder{1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10};
/// How much better differences must agree with each other than with a claim. Empirical.
constexpr double refuting_margin = 10;
/// The ladder takes 18 calls for each input, so it is climbed at no more points than this.
constexpr size_t most_examined = 32;

/// Evenly spread over the list.
std::vector<size_t> thinned(const std::vector<size_t>& indices) {
  const size_t count = std::min(indices.size(), most_examined);
  std::vector<size_t> kept(count);
  for (size_t k = 0; k < count; ++k) kept[k] = indices[(2 * k + 1) * indices.size() / (2 * count)];
  return kept;
}

std::vector<double> values_at(const Claim& claim, std::span<const double> inputs,
                              std::span<double> partials = {}) {
  std::vector<double> values(claim.domain.outputs);
  try {
    claim.evaluate(inputs, values, partials);
  } catch (...) {
    values.assign(values.size(), not_a_number);
  }
  return values;
}

/// The quotients of one step: NaN on a side that leaves the domain.
struct Quotients {
  double forward, backward;

  [[nodiscard]] double low() const { return std::fmin(forward, backward); }
  [[nodiscard]] double high() const { return std::fmax(forward, backward); }
  [[nodiscard]] double mean() const { return (low() + high()) / 2; }
};

/// The claim at one point.
class Examination {
 public:
  Examination(const Claim& claim, const std::vector<double>& inputs)
      : claim_(claim),
        first_(claim.domain.first_differentiated),
        inputs_(inputs),
        partials_(claim.domain.outputs * claim.domain.columns()),
        values_(values_at(claim, inputs, partials_)) {}

  /// Whether f(b) - f(a) = J (b - a), for a and b on either side in a random direction.
  [[nodiscard]] bool passes_screen(size_t seed) const {
    std::array<std::vector<double>, 2> ends{inputs_, inputs_};
    for (size_t i = first_; i < inputs_.size(); ++i) {
      const double draw = scatter(seed * inputs_.size() + i);
      const double step = screening_step * scale(i) * (draw + std::copysign(1.0, draw)) / 2;
      ends[0][i] = nearest_in(claim_.domain.ranges[i], inputs_[i] - step);
      ends[1][i] = nearest_in(claim_.domain.ranges[i], inputs_[i] + step);
    }
    const std::vector<double> before = values_at(claim_, ends[0]);
    const std::vector<double> after = values_at(claim_, ends[1]);
    for (size_t o = 0; o < values_.size(); ++o) {
      double miss = after[o] - before[o];
      double size = 0;
      for (size_t i = first_; i < inputs_.size(); ++i) {
        const double term = partial(o, i) * (ends[1][i] - ends[0][i]);
        miss -= term;
        size += std::abs(term);
      }
      if (!(std::abs(miss) <= claim_.threshold * size / refuting_margin && size < unbounded)) return false;
    }
    return true;
  }

  [[nodiscard]] std::optional<Disagreement> climb(size_t point) const {
    for (size_t i = first_; i < inputs_.size(); ++i) {
      std::vector<Rungs> rungs(values_.size());
      for (size_t k = 0; k < ladder.size(); ++k) {
        const std::vector<double> forward = quotients(i, ladder[k] * scale(i));
        const std::vector<double> backward = quotients(i, -ladder[k] * scale(i));
        for (size_t o = 0; o < values_.size(); ++o) rungs[o][k] = {forward[o], backward[o]};
      }
      for (size_t o = 0; o < values_.size(); ++o) {
        if (const auto measured = contrary_slope(rungs[o], partial(o, i), epsilon * terms(o) / scale(i)))
          return Disagreement{point, o, i, partial(o, i), *measured};
      }
    }
    return std::nullopt;
  }

  /// Like `terms`, from the longest step: short ones would take noise for slope.
  [[nodiscard]] double coarse_terms(size_t output) const {
    double sum = std::abs(values_[output]);
    for (size_t i = first_; i < inputs_.size(); ++i) {
      const double step = ladder[0] * scale(i);
      const double slope = Quotients{quotients(i, step)[output], quotients(i, -step)[output]}.mean();
      if (std::isfinite(slope)) sum += std::abs(slope) * scale(i);
    }
    return sum;
  }

 private:
  using Rungs = std::array<Quotients, ladder.size()>;

  /// The magnitudes that go into an output.
  [[nodiscard]] double terms(size_t output) const {
    double sum = std::abs(values_[output]);
    for (size_t i = first_; i < inputs_.size(); ++i) {
      if (std::isfinite(partial(output, i))) sum += std::abs(partial(output, i)) * scale(i);
    }
    return sum;
  }

  [[nodiscard]] double scale(size_t input) const {
    return std::max(claim_.scales[input], std::abs(inputs_[input]));
  }
  [[nodiscard]] double partial(size_t output, size_t input) const {
    return partials_[output * claim_.domain.columns() + input - first_];
  }

  [[nodiscard]] std::vector<double> quotients(size_t input, double step) const {
    std::vector<double> moved = inputs_;
    moved[input] += step;
    std::vector<double> slopes(values_.size(), not_a_number);
    if (moved[input] != nearest_in(claim_.domain.ranges[input], moved[input])) return slopes;
    slopes = values_at(claim_, moved);
    for (size_t o = 0; o < slopes.size(); ++o)
      slopes[o] = (slopes[o] - values_[o]) / (moved[input] - inputs_[input]);
    return slopes;
  }

  /// The slope that refutes the claimed one, if any does. A quotient has the error `rounding / ladder[k]`.
  [[nodiscard]] std::optional<double> contrary_slope(const Rungs& rungs, double claimed,
                                                     double rounding) const {
    std::optional<double> found;
    double least_doubt = unbounded;
    for (size_t k = 1; k < rungs.size(); ++k) {
      const double slope = rungs[k].mean();
      const double doubt = std::max(rungs[k].high(), rungs[k - 1].high()) -
                           std::min(rungs[k].low(), rungs[k - 1].low()) + rounding / ladder[k];
      if (!std::isfinite(slope + rungs[k - 1].mean()) || !(doubt < least_doubt)) continue;
      const double miss = std::isfinite(claimed) ? std::abs(claimed - slope) : std::abs(slope);
      if (miss <= refuting_margin * doubt + claim_.threshold * std::abs(slope)) continue;
      bool is_borne_out = false;
      for (size_t j = 0; j < rungs.size(); ++j) {
        // A step that rounding swallows gives 0 whatever the slope is.
        const bool is_swallowed = j > k && rungs[j].mean() == 0;
        const double distance = std::abs(rungs[j].mean() - claimed) + rounding / ladder[j];
        if (!is_swallowed && refuting_margin * distance < miss) is_borne_out = true;
      }
      if (is_borne_out) continue;
      found = slope;
      least_doubt = doubt;
    }
    return found;
  }

  const Claim& claim_;
  size_t first_;
  const std::vector<double>& inputs_;
  std::vector<double> partials_, values_;
};

}  // namespace

std::optional<Disagreement> refute(const Claim& claim, const Points& points, bool is_thorough) {
  std::vector<size_t> suspects;
  std::vector<size_t> others;
  for (size_t p = 0; p < points.size(); ++p)
    (Examination(claim, points[p]).passes_screen(p) ? others : suspects).push_back(p);
  std::vector<size_t> examined = thinned(suspects);
  if (is_thorough && !others.empty()) examined.push_back(others[others.size() / 2]);
  for (const size_t p : examined) {
    if (const auto disagreement = Examination(claim, points[p]).climb(p)) return disagreement;
  }
  return std::nullopt;
}

std::optional<Disagreement> find_unrepeatable(const Claim& claim, const Points& points) {
  std::vector<size_t> visited(points.size());
  std::iota(visited.begin(), visited.end(), 0);
  visited = thinned(visited);
  Points earlier;
  for (const size_t p : visited) earlier.push_back(values_at(claim, points[p]));
  for (size_t k = visited.size(); k-- > 0;) {
    const std::vector<double> again = values_at(claim, points[visited[k]]);
    for (size_t o = 0; o < again.size(); ++o) {
      const double change = std::abs(again[o] - earlier[k][o]);
      if (!(change > 0)) continue;
      if (change > claim.threshold * Examination(claim, points[visited[k]]).coarse_terms(o))
        return Disagreement{visited[k], o, 0, earlier[k][o], again[o]};
    }
  }
  return std::nullopt;
}

}  // namespace bvpkit::detail
