#include "adapt/breaks.hpp"

#include <algorithm>
#include <array>
#include <cmath>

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

struct Peak {
  double size = 0;
  size_t first = 0;
};

Peak largest_difference(const double* values) {
  Peak peak;
  for (size_t q = 0; q + stencil < zoom_points; ++q) {
    const double size =
        std::abs(values[q] - 4 * values[q + 1] + 6 * values[q + 2] - 4 * values[q + 3] + values[q + 4]);
    if (size > peak.size) peak = {size, q};
  }
  return peak;
}

}  // namespace

std::optional<double> locate_break(const Model& model, const Piecewise& x, size_t interval, size_t equation,
                                   Sampler& sampler) {
  // A zoom is about 8 times. It leaves a jump as it is, shrinks a kink 8 times and a smooth defect 4000
  // times.
  constexpr double steepest_fall = 200;
  const double left = x.mesh()[interval];
  const double width = x.mesh().width(interval);
  double from = inset;
  double to = 1 - from;
  const auto is_at_end = [&] { return from <= inset || to >= 1 - inset; };
  double highest = 0;
  double last = 0;
  int zoom = 0;
  for (; zoom < most_zooms && (to - from) * width > 4 * epsilon * std::abs(left + from * width); ++zoom) {
    const double gap = (to - from) / (zoom_points - 1);
    std::array<Pack, zoom_packs> positions;
    for (size_t q = 0; q < zoom_points; ++q) flat(positions.data())[q] = from + gap * static_cast<double>(q);
    sampler.evaluate_interval(model, x, interval, positions, false);
    const Peak peak = largest_difference(flat(sampler.values(equation)));
    if (!(peak.size * steepest_fall > last && peak.size < unbounded)) break;
    last = peak.size;
    highest = std::max(highest, last);
    if (is_at_end() && last * fall_of_root < highest) return std::nullopt;
    to = std::min(to, from + gap * static_cast<double>(peak.first + stencil + 1));
    from += gap * static_cast<double>(std::max<size_t>(peak.first, 1) - 1);
  }
  return zoom >= least_zooms && !is_at_end() ? std::optional(left + (from + to) / 2 * width) : std::nullopt;
}

}  // namespace bvpkit::detail
