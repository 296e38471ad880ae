// What a `Solution` says beyond its values: integrals, roots and extrema of its polynomials.

#include <algorithm>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <cstdint>
#include <optional>

#include "base/floating_point.hpp"
#include "bvpkit/error.hpp"
#include "collocation/solution_data.hpp"
#include "model/shape.hpp"

namespace bvpkit {
namespace detail {
namespace {

using Series = LegendreSeries<double>;

/// A change counts if it exceeds this multiple of the estimated error, and so many roundings of the largest
/// value.
constexpr double significant_errors = 2, significant_roundings = 32;
/// A tail is followed by doubling the distance so often: by a factor of 1e30.
constexpr int most_tail_doublings = 100;
/// Let I(a, b) be the integral from a to b times the reach of the mesh. For 1 / t, lowered to 0 at the reach,
/// I(1/4, 1/2) is 0.7 of I(1/16, 1/8), and I(3/4, 1) is 0.085 of that. For t^-1.5 the first figure is at most
/// 0.5.
constexpr double diverging_middle = 0.6, diverging_end = 0.05;

/// Of the terms from `first` on, since |P_n| <= 1.
double series_bound(const Series& series, size_t first = 0) {
  double bound = 0;
  for (size_t l = first; l < series.size; ++l) bound += std::abs(series.term[l]);
  return bound;
}

template <class Function>
double zero_between(Function function, double left, double right, double at_left, double at_right) {
  std::uintmax_t iterations = 200;
  const auto [low, high] = boost::math::tools::toms748_solve(
      function, left, right, at_left, at_right, boost::math::tools::eps_tolerance<double>(), iterations);
  return low + (high - low) / 2;
}

/// The positions that divide [0, 1] into parts on which a polynomial is monotone, ends included.
std::vector<double> monotone_parts(Series series) {
  series.differentiate();
  if (series.size < 2 || !(std::abs(series.term[0]) < series_bound(series, 1))) return {0, 1};
  const std::vector<double> inner = monotone_parts(series);
  std::vector<double> parts{0};
  for (size_t k = 1; k < inner.size(); ++k) {
    const double before = series(inner[k - 1]);
    const double after = series(inner[k]);
    if ((before < 0) != (after < 0) && inner[k - 1] < inner[k])
      parts.push_back(zero_between(std::cref(series), inner[k - 1], inner[k], before, after));
  }
  parts.push_back(1);
  return parts;
}

/// A derivative of one unknown.
class Curve {
 public:
  /// Between two in a row the curve is monotone. A mesh point has one for each side.
  struct Station {
    double point, value, noise;
  };

  Curve(const SolutionData& data, size_t unknown, size_t derivative)
      : data_(data), mesh_(data.values.mesh()), unknown_(unknown), derivative_(derivative) {
    if (unknown >= data.unknowns) reject_index("unknown", unknown, data.unknowns);
  }

  double operator()(double t) const { return data_.evaluate(data_.values, t, unknown_, derivative_); }

  [[nodiscard]] std::vector<Station> stations() const {
    const std::vector<double> noise = noises();
    std::vector<Station> all = tail_stations(0, noise.front());
    std::reverse(all.begin(), all.end());
    for (size_t i = 0; i < mesh_.intervals(); ++i) {
      const Series series = data_.values.series(i, unknown_, derivative_);
      const double scale = whole_power(mesh_.width(i), derivative_);
      for (const double s : monotone_parts(series))
        all.push_back({std::lerp(mesh_[i], mesh_[i + 1], s), series(s) / scale, noise[i]});
    }
    const std::vector<Station> right = tail_stations(1, noise.back());
    all.insert(all.end(), right.begin(), right.end());
    return all;
  }

  /// From `from` to a greater `to`.
  [[nodiscard]] double integral(double from, double to) const {
    const double left = mesh_[0];
    const double right = mesh_.points().back();
    double sum = 0;
    if (from < left) sum += std::isinf(from) ? divergence(0) : tail_integral(0, from, std::min(to, left));
    if (to > right) sum += std::isinf(to) ? divergence(1) : tail_integral(1, std::max(from, right), to);
    return sum + mesh_integral(std::max(from, left), std::min(to, right));
  }

 private:
  [[nodiscard]] double bound_on(const Piecewise& pieces, size_t interval) const {
    return series_bound(pieces.series(interval, unknown_, derivative_)) /
           whole_power(pieces.mesh().width(interval), derivative_);
  }

  /// For each interval, the change that its error or that of a neighbour could make.
  [[nodiscard]] std::vector<double> noises() const {
    double largest = 0;
    for (size_t i = 0; i < mesh_.intervals(); ++i) largest = std::max(largest, bound_on(data_.values, i));
    const double rounding = significant_roundings * epsilon * largest;
    std::vector<double> noise(mesh_.intervals(), rounding);
    for (size_t e = 0; !data_.error.empty() && e < data_.error.mesh().intervals(); ++e) {
      const size_t own = mesh_.find(data_.error.mesh().middle(e));
      for (size_t i = std::max<size_t>(own, 1) - 1; i < std::min(own + 2, noise.size()); ++i)
        noise[i] = std::max(noise[i], rounding + significant_errors * bound_on(data_.error, e));
    }
    return noise;
  }

  [[nodiscard]] double end_of(size_t side) const { return side == 0 ? mesh_[0] : mesh_.points().back(); }

  /// Outwards, on the left side 0 or the right side 1.
  [[nodiscard]] std::vector<Station> tail_stations(size_t side, double noise) const {
    std::vector<Station> own;
    if (data_.tails[side].empty() || data_.tails[side][unknown_] <= derivative_) return own;
    for (int k = 0; k < most_tail_doublings; ++k) {
      const double t = end_of(side) + std::ldexp(end_of(side) - end_of(1 - side), k);
      const double error = data_.error.empty() ? 0 : data_.evaluate(data_.error, t, unknown_, derivative_);
      if (!std::isfinite((*this)(t))) break;
      own.push_back({t, (*this)(t), noise + significant_errors * std::abs(error)});
    }
    return own;
  }

  [[nodiscard]] double mesh_integral(double from, double to) const {
    if (!(from < to)) return 0;
    double sum = 0;
    for (size_t i = mesh_.find(from); i < mesh_.intervals() && mesh_[i] < to; ++i) {
      Series series = data_.values.series(i, unknown_, 0);
      if (from <= mesh_[i] && mesh_[i + 1] <= to) {
        sum += mesh_.width(i) * series.term[0];
        continue;
      }
      series.integrate(0);
      sum += mesh_.width(i) *
             (series(std::min(mesh_.position(i, to), 1.0)) - series(std::max(mesh_.position(i, from), 0.0)));
    }
    return sum;
  }

  /// Of the Taylor polynomial beyond an end of the mesh.
  [[nodiscard]] double tail_integral(size_t side, double from, double to) const {
    const auto antiderivative = [&](double t) {
      double value = 0;
      for (size_t d = data_.tails[side][unknown_] + 1; d-- > 0;)
        value = (value + data_.values(end_of(side), unknown_, d)) * (t - end_of(side)) /
                static_cast<double>(d + 1);
      return value;
    };
    return antiderivative(to) - antiderivative(from);
  }

  /// Infinite if the unknown does not decay faster than 1 / t towards an infinite end, and otherwise 0. Its
  /// value at the end of the mesh cannot tell, being 0 only within the tolerance.
  [[nodiscard]] double divergence(size_t side) const {
    const double origin = data_.tails[1 - side].empty() ? end_of(1 - side) : end_of(0) / 2 + end_of(1) / 2;
    const auto part = [&](double near, double far) {
      const double a = std::lerp(origin, end_of(side), near);
      const double b = std::lerp(origin, end_of(side), far);
      return mesh_integral(std::min(a, b), std::max(a, b));
    };
    const std::vector<double> noise = noises();
    const double end = part(0.75, 1);
    const double middle = std::abs(part(0.25, 0.5));
    const bool diverges =
        std::abs(end) > *std::max_element(noise.begin(), noise.end()) * std::abs(end_of(side) - origin) / 4 &&
        std::abs(end) > diverging_end * middle && middle > diverging_middle * std::abs(part(0.0625, 0.125));
    return diverges ? std::copysign(unbounded, end) : 0;
  }

  const SolutionData& data_;
  const Mesh& mesh_;
  size_t unknown_, derivative_;
};

}  // namespace
}  // namespace detail

using namespace detail;

std::vector<Values> Solution::at(std::span<const double> points, size_t derivative) const {
  static_cast<void>(data());  // an empty solution throws without points too
  std::vector<Values> rows;
  rows.reserve(points.size());
  for (const double t : points) rows.push_back((*this)(t, derivative));
  return rows;
}

Values Solution::integral() const { return integral(data().interval().left, data().interval().right); }

Values Solution::integral(double from, double to) const {
  const ArithmeticWithoutTraps arithmetic;
  from = point_inside(data().interval(), from, "the limit of the integral");
  to = point_inside(data().interval(), to, "the limit of the integral");
  Values sums(data().unknowns);
  for (size_t j = 0; j < sums.size() && from != to; ++j)
    sums[j] = (from < to ? 1 : -1) * Curve(data(), j, 0).integral(std::min(from, to), std::max(from, to));
  return sums;
}

std::vector<double> Solution::roots(size_t unknown, size_t derivative, double level) const {
  const ArithmeticWithoutTraps arithmetic;
  if (!std::isfinite(level)) throw InvalidInput("the level of a root must be finite");
  const Curve curve(data(), unknown, derivative);
  const std::vector<Curve::Station> stations = curve.stations();
  const auto height = [&](size_t k) { return stations[k].value - level; };
  std::vector<double> found;
  // The last station whose side is certain, and the changes of side since then.
  std::optional<size_t> certain;
  std::vector<size_t> changes;
  for (size_t k = 0; k < stations.size(); ++k) {
    if (k > 0 && (height(k - 1) < 0) != (height(k) < 0)) changes.push_back(k);
    if (!(std::abs(height(k)) > stations[k].noise)) continue;
    if (certain && changes.size() % 2 == 1) {
      const size_t after = changes[changes.size() / 2];
      const double left = stations[after - 1].point;
      const double right = stations[after].point;
      found.push_back(left < right && std::isfinite(height(after) - height(after - 1))
                          ? zero_between([&](double t) { return curve(t) - level; }, left, right,
                                         height(after - 1), height(after))
                          : left);
    }
    certain = k;
    changes.clear();
  }
  return found;
}

std::vector<Extremum> Solution::extrema(size_t unknown) const {
  const ArithmeticWithoutTraps arithmetic;
  const std::vector<Curve::Station> stations = Curve(data(), unknown, 0).stations();
  std::vector<Extremum> found;
  const auto add = [&](size_t k, bool is_maximum) {
    found.push_back({stations[k].point, stations[k].value, is_maximum});
  };
  // An extremum counts once the curve has come back from it by more than the noise.
  size_t lowest = 0;
  size_t highest = 0;
  const auto is_above = [&](size_t a, size_t b) {
    return stations[a].value - stations[b].value > stations[a].noise + stations[b].noise;
  };
  for (size_t k = 1; k < stations.size(); ++k) {
    if (stations[k].value < stations[lowest].value) lowest = k;
    if (stations[k].value > stations[highest].value) highest = k;
    if ((found.empty() || !found.back().is_maximum) && is_above(highest, k)) {
      add(highest, true);
      lowest = k;
    } else if ((found.empty() || found.back().is_maximum) && is_above(k, lowest)) {
      add(lowest, false);
      highest = k;
    }
  }
  if (found.empty()) return found;
  // The first and the last are the ends, as far as the noise lets one tell. An infinite end is no point.
  if (data().tails[1].empty()) add(stations.size() - 1, !found.back().is_maximum);
  found.front().point = stations[0].point;
  found.front().value = stations[0].value;
  if (!data().tails[0].empty()) found.erase(found.begin());
  return found;
}

}  // namespace bvpkit
