#include "solve/infinite_reach.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "adapt/modes.hpp"
#include "collocation/sampler.hpp"
#include "collocation/solution_data.hpp"
#include "model/move_ends.hpp"
#include "model/rewrite.hpp"

namespace bvpkit::detail {
namespace {

constexpr double farthest = 1e30;
constexpr double scales_per_reach = 6;

/// Powers of 2 that cover all lengths that make sense from the origin.
std::vector<double> trial_distances(double origin) {
  std::vector<double> distances{std::max(1 / farthest, 1e6 * epsilon * std::abs(origin))};
  while (distances.back() < farthest) distances.push_back(2 * distances.back());
  return distances;
}

/// The distance within which a bounded guess does a third of its changing.
std::optional<double> scale_of_guess(const Guess::Function& guess, double origin, double direction) {
  const std::vector<double> distances = trial_distances(origin);
  std::vector<std::vector<double>> rows;
  rows.reserve(distances.size());
  for (const double distance : distances) rows.push_back(guess(origin + direction * distance));
  std::optional<double> scale;
  for (size_t j = 0; j < rows[0].size(); ++j) {
    const auto change = [&](size_t i) {
      return j < rows[i].size() ? std::abs(rows[i][j] - rows[0][j]) : not_a_number;
    };
    double range = 0;
    for (size_t i = 0; i < rows.size(); ++i) range = std::max(range, change(i));
    size_t i = 0;
    while (i < rows.size() && !(change(i) > range / 3)) ++i;
    if (i + 30 < rows.size() && i > 5) scale = std::max(scale.value_or(0), distances[i]);
  }
  return scale;
}

/// The first distance at which the fastest mode has had room to act. A singular origin has such modes at
/// every distance, so only more than that counts.
std::optional<double> scale_of_modes(Form form, double origin, double direction) {
  const std::vector<double> distances = trial_distances(origin);
  form.conditions.clear();
  form.equations = rewrite(
      form.equations,
      [](const Node& leaf) { return leaf.op == Op::sample ? std::optional<Number>(1) : std::nullopt; },
      [](const Number&, const Number&, const Number&) { return 0; });
  const Model model(std::move(form));
  Sampler sampler;
  std::optional<double> at_origin;
  for (const double distance : distances) {
    const auto [low, high] = std::minmax({origin, origin + 2 * direction * distance});
    Piecewise x(make_mesh({low, high}), {model.layout, 1});
    for (size_t j = 0; j < model.layout->unknowns(); ++j) x.at(0, x.space().first_row(j)) = 1;
    std::copy(model.form.parameters.begin(), model.form.parameters.end(), x.tail());
    const Modes modes = modes_along(model, x, 0, 0.5, sampler);
    if (!std::isfinite(flat(sampler.values(0))[0])) continue;  // a steep pole overflows
    const double action = std::max({modes.decaying, modes.growing, modes.oscillating}) * distance;
    if (action > 1.5 * at_origin.value_or(action) + 1) return distance;
    at_origin = std::min(at_origin.value_or(action), action);
  }
  return std::nullopt;
}

}  // namespace

Reach::Reach(const Form& form, const Guess& guess) : interval_(form.interval) {
  if (std::isfinite(interval_.left) || std::isfinite(interval_.right)) {
    origin = std::isfinite(interval_.left) ? interval_.left : interval_.right;
  }
  const double direction = std::isfinite(interval_.right) ? -1 : 1;
  std::optional<double> scale;
  if (const Solution& earlier = Access::solution(guess); !earlier.empty()) {
    const std::vector<double>& points = Access::data(earlier).values.mesh().points();
    const double middle = points[points.size() / 2];
    if (middle != origin)
      scale = std::max(std::abs(points[points.size() / 4] - origin), std::abs(middle - origin)) / 2;
  } else if (Access::function(guess)) {
    scale = scale_of_guess(Access::function(guess), origin, direction);
  }
  const Form widest = move_ends(form, at(farthest));
  if (!scale) scale = scale_of_modes(widest, origin, direction);
  first = scales_per_reach * scale.value_or(std::max(1.0, 1e-3 * std::abs(origin)));
  for (const double point : fixed_points(widest)) {
    if (std::abs(point - origin) < farthest / 2) first = std::max(first, 2 * std::abs(point - origin));
  }
  include(find_features(move_ends(form, at(feature_reach * first))));
}

void Reach::include(const Features& features) {
  constexpr size_t most_places = 40;  // more are the endless zeros of a periodic function
  std::vector<double> places = features.breakpoints;
  for (const RefinementPoint& feature : features.refinements) places.push_back(feature.place);
  for (size_t p = 0; p < places.size() && places.size() <= most_places; ++p) {
    least_final = std::max(least_final, 2 * std::abs(places[p] - origin));
  }
}

Interval Reach::at(double distance) const {
  return {std::isfinite(interval_.left) ? interval_.left : origin - distance,
          std::isfinite(interval_.right) ? interval_.right : origin + distance};
}

}  // namespace bvpkit::detail
