#include "model/interpolant.hpp"

#include <algorithm>
#include <cmath>

namespace bvpkit::detail {
namespace {

/// The polynomial of an end piece goes on for this share of its width, so that a solution which touches the
/// end within its error meets no change of formula.
constexpr double overhang = 1e-3;
/// For more pieces the range of the whole table serves, which keeps the cost of an enclosure bounded.
constexpr size_t most_enclosed_pieces = 256;

/// The width of each piece, and the slope of its chord.
struct Chords {
  Chords(const std::vector<double>& x, const std::vector<double>& y) {
    for (size_t i = 0; i + 1 < x.size(); ++i) {
      h.push_back(x[i + 1] - x[i]);
      s.push_back((y[i + 1] - y[i]) / h.back());
    }
  }

  /// Of the parabola through three rows, at the outer end of the first of its two pieces.
  [[nodiscard]] double parabola_slope(size_t outer, size_t inner) const {
    return s[outer] + (s[outer] - s[inner]) * (h[outer] / (h[outer] + h[inner]));
  }

  std::vector<double> h, s;
};

/// The second derivative is continuous at each inner row, and the third at the first and last of them.
std::vector<double> spline_slopes(const Chords& chords) {
  const auto& [h, s] = chords;
  const size_t last = h.size();
  if (last == 2)
    return {chords.parabola_slope(0, 1), std::lerp(s[0], s[1], h[0] / (h[0] + h[1])),
            chords.parabola_slope(1, 0)};
  // Row i is below m[i - 1] + diagonal m[i] + above m[i + 1] = m[i] as it starts.
  std::vector<double> below(last + 1), diagonal(last + 1, 2), above(last + 1), m(last + 1);
  for (size_t i = 1; i < last; ++i) {
    below[i] = h[i] / (h[i - 1] + h[i]);
    above[i] = h[i - 1] / (h[i - 1] + h[i]);
    m[i] = 3 * (below[i] * s[i - 1] + above[i] * s[i]);
  }
  const auto end_row = [&](size_t row, size_t outer, size_t inner) {
    const double width = chords.h[outer] + chords.h[inner];
    const double share = chords.h[outer] / width;
    diagonal[row] = chords.h[inner] / width;
    m[row] = (share + 2) * diagonal[row] * chords.s[outer] + share * share * chords.s[inner];
  };
  end_row(0, 0, 1);
  end_row(last, last - 1, last - 2);
  above[0] = below[last] = 1;
  for (size_t i = 1; i <= last; ++i) {
    const double factor = below[i] / diagonal[i - 1];
    diagonal[i] -= factor * above[i - 1];
    m[i] -= factor * m[i - 1];
  }
  m[last] /= diagonal[last];
  for (size_t i = last; i-- > 0;) m[i] = (m[i] - above[i] * m[i + 1]) / diagonal[i];
  return m;
}

bool have_one_sign(double a, double b) { return (a > 0 && b > 0) || (a < 0 && b < 0); }

/// A weighted harmonic mean of the two chords, and at the ends a parabola's slope, limited to keep the shape.
/// Boost.Math's `pchip` takes the chord at the ends, unlike SciPy's, and gives no second derivative.
std::vector<double> monotone_slopes(const Chords& chords) {
  const auto end_slope = [&](size_t outer, size_t inner) {
    const double slope = chords.parabola_slope(outer, inner);
    if (!have_one_sign(slope, chords.s[outer])) return 0.0;
    return std::abs(slope) > 3 * std::abs(chords.s[outer]) ? 3 * chords.s[outer] : slope;
  };
  const auto& [h, s] = chords;
  std::vector<double> m{end_slope(0, 1)};
  for (size_t i = 1; i < h.size(); ++i) {
    const double before = 2 * h[i] + h[i - 1];
    const double after = h[i] + 2 * h[i - 1];
    m.push_back(have_one_sign(s[i - 1], s[i]) ? (before + after) / (before / s[i - 1] + after / s[i]) : 0);
  }
  m.push_back(end_slope(h.size() - 1, h.size() - 2));
  return m;
}

}  // namespace

Interpolant::Interpolant(std::vector<double> x, std::vector<double> y, Interpolation interpolation)
    : x_(std::move(x)),
      y_(std::move(y)),
      smoothness_(interpolation == Interpolation::linear  ? 0
                  : interpolation == Interpolation::cubic ? 2
                                                          : 1) {
  if (x_.size() > 2 && interpolation == Interpolation::cubic) slopes_ = spline_slopes({x_, y_});
  if (x_.size() > 2 && interpolation == Interpolation::monotone) slopes_ = monotone_slopes({x_, y_});
  beyond_ = {continuation(false), continuation(true)};
  for (size_t d = 0; d < whole_.size(); ++d) {
    whole_[d] = {unbounded, -unbounded};
    for (size_t i = 0; i + 1 < x_.size(); ++i) whole_[d] = hull(whole_[d], over(i, {x_[i], x_[i + 1]}, d));
  }
}

size_t Interpolant::first_overflow() const {
  for (size_t i = 0; i + 1 < x_.size(); ++i) {
    const Jet jet = jet_at(i, false);
    if (!std::isfinite(x_[i + 1] - x_[i] + jet[1] + jet[2] + jet[3])) return i;
  }
  return x_.size();
}

Interpolant::Jet Interpolant::jet_at(size_t piece, bool at_right) const {
  const double width = x_[piece + 1] - x_[piece];
  const double chord = (y_[piece + 1] - y_[piece]) / width;
  const size_t row = at_right ? piece + 1 : piece;
  if (slopes_.empty()) return {y_[row], chord, 0, 0};
  const double left = slopes_[piece] - chord;
  const double right = slopes_[piece + 1] - chord;
  return {y_[row], slopes_[row], (at_right ? 2 * left + 4 * right : -4 * left - 2 * right) / width,
          6 * (left + right) / width / width};
}

/// From the nearer row, which keeps the digits of a value that is much smaller than its neighbour.
double Interpolant::polynomial(size_t piece, double x, size_t derivative) const {
  const bool at_right = x - x_[piece] > x_[piece + 1] - x;
  const Jet jet = jet_at(piece, at_right);
  const double offset = x - x_[at_right ? piece + 1 : piece];
  double value = 0;
  for (size_t d = jet.size(); d-- > derivative;)
    value = jet[d] + value * offset / static_cast<double>(d - derivative + 1);
  return value;
}

Interpolant::Continuation Interpolant::continuation(bool at_right) const {
  const size_t piece = at_right ? x_.size() - 2 : 0;
  const double margin = overhang * (x_[piece + 1] - x_[piece]);
  const double start = at_right ? x_.back() + margin : x_.front() - margin;
  const double value = polynomial(piece, start, 0);
  const double slope = polynomial(piece, start, 1);
  return {start, value, slope,
          have_one_sign(value, at_right ? -slope : slope) &&
              std::all_of(y_.begin(), y_.end(), [&](double y) { return have_one_sign(y, value); })};
}

double Interpolant::Continuation::at(double x, size_t derivative) const {
  const double rise = slope == 0 ? 0 : slope * (x - start);
  if (!keeps_sign) return derivative == 0 ? value + rise : derivative == 1 ? slope : 0;
  const double divisor = 1 - rise / value;
  double result = value / divisor;
  for (size_t d = 1; d <= derivative; ++d) result *= static_cast<double>(d) * slope / value / divisor;
  return result;
}

double Interpolant::at(size_t piece, double x, size_t derivative) const {
  if (std::isnan(x)) return x;
  if (piece == 0 && x < beyond_[0].start) return beyond_[0].at(x, derivative);
  if (piece + 2 == x_.size() && x > beyond_[1].start) return beyond_[1].at(x, derivative);
  return polynomial(piece, x, derivative);
}

Range Interpolant::over(size_t piece, const Range& x, size_t derivative) const {
  Range range = hull(at(piece, x.low, derivative), at(piece, x.high, derivative));
  const auto include = [&](double place) {
    if (!(place > x.low && place < x.high)) return;
    const double value = at(piece, place, derivative);
    range = hull(range, hull(value, value));
  };
  // A continuation is monotone, but its higher derivatives start with a jump.
  for (const Continuation& beyond : beyond_) {
    if (!(beyond.start >= x.low && beyond.start <= x.high)) continue;
    range = hull(range, hull(at(piece, beyond.start, derivative), beyond.at(beyond.start, derivative)));
  }
  const auto [value, slope, bend, third] = jet_at(piece, false);
  if (derivative == 1) include(x_[piece] - bend / third);
  if (derivative == 0 && !slopes_.empty()) {  // the zeros of slope + bend d + third d^2 / 2
    const double root = std::sqrt(bend * bend - 2 * third * slope);
    const double larger = -(bend + std::copysign(root, bend));
    include(x_[piece] + larger / third);
    include(x_[piece] + 2 * slope / larger);
  }
  return range;
}

Range Interpolant::over(size_t first, size_t last, const Range& x, size_t derivative) const {
  if (first == last) return over(first, x, derivative);
  Range range =
      hull(over(first, {x.low, x_[first + 1]}, derivative), over(last, {x_[last], x.high}, derivative));
  if (last - first > most_enclosed_pieces)
    return hull(range, derivative < whole_.size() ? whole_[derivative] : Range());
  for (size_t i = first + 1; i < last; ++i) range = hull(range, over(i, {x_[i], x_[i + 1]}, derivative));
  return range;
}

}  // namespace bvpkit::detail
