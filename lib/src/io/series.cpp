#include "io/series.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "base/floating_point.hpp"
#include "bvpkit/error.hpp"
#include "bvpkit/text.hpp"

namespace bvpkit {
namespace detail {
namespace {

/// A curve that fills less of a panel's height than this is hard to read.
constexpr double least_fill = 0.15;
constexpr size_t most_panels = 8;
/// A linear axis hides the part of a curve within this share of its length from zero: five pixels or so.
constexpr double hidden_share = 0.01;
/// It hides much if that part is this share of the curve along the other axis.
constexpr double much_share = 0.25;
/// A logarithmic axis spans this ratio at least. One that leaves out x = 0 must reach to it, since a short
/// range with a layer at 0 is best seen as it is.
constexpr double long_range = 1e3;

/// The series of one panel so far.
struct SizeGroup {
  ValueSpan range;
  /// The smallest extent that is not zero.
  double least_extent = unbounded;

  [[nodiscard]] SizeGroup with(const ValueSpan& own) const {
    return {{std::min(range.least, own.least), std::max(range.greatest, own.greatest)},
            own.extent() > 0 ? std::min(least_extent, own.extent()) : least_extent};
  }
  /// Constants have no size to lose, but can be told apart only in panels of their own.
  [[nodiscard]] double fill() const {
    return range.extent() == 0 ? 1 : least_extent == unbounded ? 0 : least_extent / range.extent();
  }
};

/// The share of a curve's length along one axis that lies where the other is hidden.
template <class Scale>
double hidden_part(std::span<const double> along, Scale scale, std::span<const double> across,
                   double greatest) {
  double hidden = 0;
  double total = 0;
  for (size_t i = 0; i + 1 < along.size(); ++i) {
    const double length = std::abs(scale(along[i + 1]) - scale(along[i]));
    if (!std::isfinite(length + across[i] + across[i + 1])) continue;
    total += length;
    if (std::max(across[i], across[i + 1]) <= hidden_share * greatest) hidden += length;
  }
  return total > 0 ? hidden / total : 0;
}

bool needs_logarithmic_x(const Figure& figure) {
  ValueSpan range;
  for (const Figure::Panel& panel : figure.panels) {
    for (const Figure::Series& series : panel.series) range = span_of(series.x, range);
  }
  if (!(range.least >= 0) || !(range.greatest >= long_range * (range.least > 0 ? range.least : 1)))
    return false;
  for (const Figure::Panel& panel : figure.panels) {
    for (const Figure::Series& series : panel.series) {
      if (hidden_part(series.y, std::identity(), series.x, range.greatest) >= much_share) return true;
    }
  }
  return false;
}

bool needs_logarithmic_y(const Figure::Panel& panel, bool logarithmic_x, double noise) {
  ValueSpan range;
  for (const Figure::Series& series : panel.series) range = span_of(series.y, range);
  if (!(range.least > noise) || !(range.greatest >= long_range * range.least)) return false;
  const auto scale = [&](double x) { return logarithmic_x ? std::log(x) : x; };
  return std::any_of(panel.series.begin(), panel.series.end(), [&](const Figure::Series& series) {
    return hidden_part(series.x, scale, series.y, range.greatest) >= much_share;
  });
}

}  // namespace

ValueSpan span_of(std::span<const double> values, ValueSpan earlier) {
  for (const double value : values) {
    if (std::isfinite(value)) earlier = {std::min(earlier.least, value), std::max(earlier.greatest, value)};
  }
  return earlier;
}

void require_pairs(const Figure::Series& series) {
  if (series.x.size() != series.y.size())
    throw InvalidInput("the series " + in_quotes(series.label) + " must have as many values y as x");
}

std::vector<Figure::Panel> panels_by_size(std::vector<Figure::Series> series) {
  std::vector<Figure::Panel> panels;
  std::vector<SizeGroup> groups;
  for (size_t s = 0; s < series.size(); ++s) {
    const ValueSpan range = span_of(series[s].y);
    const auto best = std::max_element(
        groups.begin(), groups.end(),
        [&](const SizeGroup& a, const SizeGroup& b) { return a.with(range).fill() < b.with(range).fill(); });
    const bool joins =
        !groups.empty() && (best->with(range).fill() >= least_fill || groups.size() == most_panels);
    const size_t index = joins ? static_cast<size_t>(best - groups.begin()) : groups.size();
    if (!joins) groups.emplace_back(), panels.emplace_back();
    groups[index] = groups[index].with(range);
    series[s].colour = series[s].colour.value_or(s);
    panels[index].series.push_back(std::move(series[s]));
  }
  constexpr size_t most_named = 5;
  for (Figure::Panel& panel : panels) {
    for (size_t s = 0; s < std::min(panel.series.size(), most_named + 1); ++s)
      panel.caption += (s == 0 ? "" : ", ") + (s < most_named ? panel.series[s].label : "…");
  }
  return panels;
}

}  // namespace detail

void choose_logarithmic_axes(Figure& figure, double noise) {
  const detail::DefaultArithmetic arithmetic;
  for (const Figure::Panel& panel : figure.panels)
    std::for_each(panel.series.begin(), panel.series.end(), detail::require_pairs);
  figure.logarithmic_x = figure.logarithmic_x || detail::needs_logarithmic_x(figure);
  for (Figure::Panel& panel : figure.panels)
    panel.logarithmic_y =
        panel.logarithmic_y || detail::needs_logarithmic_y(panel, figure.logarithmic_x, noise);
}

}  // namespace bvpkit
