#include "adapt/breaks.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace bvpkit::detail {
namespace {

constexpr size_t zoom_packs = 6;
constexpr size_t zoom_points = zoom_packs * lanes;
constexpr size_t stencil = 4;
/// The search keeps off the ends of the interval, where a mesh point already allows a break.
constexpr double inset = 0x1p-31;
/// Eighteen zooms reach the last digit. A smooth but steep defect looks like a break for fewer than five.
constexpr int most_zooms = 18, least_zooms = 5;
/// A jump or a kink close to an end keeps its differences while the search stays at that end. Those of a root
/// at the end fall, in the end to rounding errors, which would pass for a jump.
constexpr double fall_of_root = 1e3;
/// A pole of order 0.8 raises them by this power of the zoom. That is believed from the second figure on,
/// where the chance of a sample next to it counts for little.
constexpr double least_pole_order = 0.8, telling_zoom = 4000;
/// A zoom is about 8 times. It leaves a jump as it is, shrinks a kink 8 times and a smooth defect 4000 times.
constexpr double steepest_fall = 200;

/// Closes in on the largest fourth difference of one equation's defect within an interval.
class Zoom {
 public:
  Zoom(const Model& model, const Piecewise& x, size_t interval, size_t equation, Sampler& sampler)
      : model_(model), x_(x), interval_(interval), equation_(equation), sampler_(sampler) {}

  /// Returns that difference, before it narrows the stretch.
  double step() {
    const double gap = (to_ - from_) / (zoom_points - 1);
    std::array<Pack, zoom_packs> positions;
    for (size_t q = 0; q < zoom_points; ++q) flat(positions.data())[q] = from_ + gap * static_cast<double>(q);
    sampler_.evaluate_interval(model_, x_, interval_, positions, false);
    const double* const values = flat(sampler_.values(equation_));
    double largest = 0;
    size_t first = 0;
    for (size_t q = 0; q + stencil < zoom_points; ++q) {
      const double size =
          std::abs(values[q] - 4 * values[q + 1] + 6 * values[q + 2] - 4 * values[q + 3] + values[q + 4]);
      if (size > largest) largest = size, first = q;
    }
    is_done_ = !(largest * steepest_fall > std::exchange(last_, largest) && largest < unbounded);
    if (is_done_) return largest;
    to_ = std::min(to_, from_ + gap * static_cast<double>(first + stencil + 1));
    from_ += gap * static_cast<double>(std::max<size_t>(first, 1) - 1);
    is_done_ =
        ++steps_ == most_zooms || share() * x_.mesh().width(interval_) <= 4 * epsilon * std::abs(place());
    return largest;
  }

  /// Whether the defect has turned out smooth or infinite, or the last digit is reached.
  [[nodiscard]] bool is_done() const { return is_done_; }
  [[nodiscard]] int steps() const { return steps_; }
  [[nodiscard]] double share() const { return to_ - from_; }
  [[nodiscard]] bool is_at_end() const { return from_ <= inset || to_ >= 1 - inset; }
  [[nodiscard]] double place() const {
    return x_.mesh()[interval_] + (from_ + to_) / 2 * x_.mesh().width(interval_);
  }

 private:
  const Model& model_;
  const Piecewise& x_;
  size_t interval_, equation_;
  Sampler& sampler_;
  double from_ = inset, to_ = 1 - inset, last_ = 0;
  int steps_ = 0;
  bool is_done_ = false;
};

}  // namespace

std::optional<double> locate_break(const Model& model, const Piecewise& x, size_t interval, size_t equation,
                                   Sampler& sampler) {
  Zoom zoom(model, x, interval, equation, sampler);
  for (double highest = 0; !zoom.is_done();) {
    const bool was_at_end = zoom.is_at_end();
    const double size = zoom.step();
    highest = std::max(highest, size);
    if (was_at_end && size * fall_of_root < highest) return std::nullopt;
  }
  return zoom.steps() >= least_zooms && !zoom.is_at_end() ? std::optional(zoom.place()) : std::nullopt;
}

std::optional<double> locate_pole(const Model& model, const Piecewise& x, size_t interval, size_t equation,
                                  Sampler& sampler) {
  Zoom zoom(model, x, interval, equation, sampler);
  const double first = zoom.step();
  bool has_grown = false;
  for (double last = first; !zoom.is_done();) {
    const double narrowing = 1 / zoom.share();
    const double size = zoom.step();
    if (size * steepest_fall <= std::exchange(last, size) && size > 0) return std::nullopt;  // a finite peak
    if (narrowing < telling_zoom) continue;
    has_grown = has_grown || size > first * std::pow(narrowing, least_pole_order);
    if (!has_grown && size < first * std::pow(narrowing, least_pole_order / 2)) return std::nullopt;
  }
  return has_grown ? std::optional(zoom.place()) : std::nullopt;
}

}  // namespace bvpkit::detail
