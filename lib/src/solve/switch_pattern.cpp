#include "solve/switch_pattern.hpp"

#include <algorithm>
#include <cmath>

#include "adapt/features.hpp"
#include "collocation/along.hpp"
#include "collocation/model.hpp"
#include "model/enclosure.hpp"

namespace bvpkit::detail {
namespace {

/// Zeros that are closer than this share of the interval count as one.
constexpr double coincident_share = 1e-11;
/// Two formulas are compared at these shares of the interval from their switch. A jump is the same at both,
/// while even a fourth root changes ten times as much.
constexpr double beside_share = 1e-9, away_share = 1e-5;
/// A jump must exceed the bound on rounding errors by this factor.
constexpr double jump_over_rounding = 100;
/// Not the middle, where a symmetric problem has its zeros.
constexpr double inner_position = 0.43;

void evaluate_on(Encloser& encloser, const Piecewise& x, size_t interval, double position) {
  encloser.evaluate(
      0, [&](const Node& leaf) { return Enclosure::of_constant(leaf_value(leaf, x, interval, position)); });
}

void evaluate_along(Encloser& encloser, const Piecewise& x, double t) {
  const double inside = std::clamp(t, x.mesh()[0], x.mesh().points().back());
  const size_t interval = x.mesh().find(inside);
  evaluate_on(encloser, x, interval, x.mesh().position(interval, inside));
}

std::vector<char> states_of(const Encloser& encloser, size_t count) {
  std::vector<char> states(count);
  for (size_t k = 0; k < count; ++k) states[k] = static_cast<char>(encloser[k].at[0] > 0);
  return states;
}

/// The fixed points, and the zeros that do not crowd them or each other.
std::vector<double> candidate_places(const std::vector<double>& fixed, std::vector<double> zeros) {
  const double least = coincident_share * (fixed.back() - fixed.front());
  std::sort(zeros.begin(), zeros.end());
  std::vector<double> places;
  for (const double zero : zeros) {
    const auto next = std::lower_bound(fixed.begin(), fixed.end(), zero - least);
    if (next != fixed.end() && *next > zero + least && (places.empty() || zero - places.back() > least))
      places.push_back(zero);
  }
  places.insert(places.end(), fixed.begin(), fixed.end());
  std::sort(places.begin(), places.end());
  return places;
}

}  // namespace

SwitchPattern read_pattern(const Form& form, std::span<const NodeId> switches, const Piecewise& x) {
  Graph& graph = *form.graph;
  Numbers indicators;
  std::vector<double> zeros;
  for (const NodeId id : switches) {
    indicators.push_back(graph.number(id));
    const Number argument = argument_of(graph, id);
    const std::vector<double> own =
        find_features_along({SharpArgument::Kind::switches, argument}, x).breakpoints;
    zeros.insert(zeros.end(), own.begin(), own.end());
  }
  Encloser encloser(graph, indicators);
  // A zero can lie between two pieces, or in one that is all rounding.
  std::sort(zeros.begin(), zeros.end());
  std::vector<double> unseen;
  std::vector<char> before;
  for (size_t i = 0; i < x.mesh().intervals(); ++i) {
    evaluate_on(encloser, x, i, 0);
    const std::vector<char> left = states_of(encloser, switches.size());
    if (i > 0 && before != left) unseen.push_back(x.mesh()[i]);
    evaluate_on(encloser, x, i, 1);
    before = states_of(encloser, switches.size());
    const auto next = std::lower_bound(zeros.begin(), zeros.end(), x.mesh()[i]);
    if (before != left && (next == zeros.end() || *next > x.mesh()[i + 1]))
      unseen.push_back(x.mesh().middle(i));
  }
  zeros.insert(zeros.end(), unseen.begin(), unseen.end());

  const std::vector<double> fixed = fixed_points(form);
  const std::vector<double> places = candidate_places(fixed, std::move(zeros));
  SwitchPattern pattern{{switches.begin(), switches.end()}};
  for (size_t k = 0; k + 1 < places.size(); ++k) {
    evaluate_along(encloser, x, places[k] + inner_position * (places[k + 1] - places[k]));
    std::vector<char> states = states_of(encloser, switches.size());
    if (std::binary_search(fixed.begin(), fixed.end(), places[k])) {
      pattern.places.push_back({places[k]});
    } else if (states != pattern.states.back()) {
      // The innermost switch that changes is the cause of the others.
      const auto changed = std::mismatch(states.begin(), states.end(), pattern.states.back().begin()).first;
      pattern.places.push_back({places[k], static_cast<size_t>(changed - states.begin())});
    } else {
      continue;
    }
    pattern.states.push_back(std::move(states));
  }
  pattern.places.push_back({places.back()});
  return pattern;
}

std::optional<double> first_jump(const Form& form, const SwitchPattern& pattern, const Piecewise& x) {
  for (size_t k = 1; k < pattern.states.size(); ++k) {
    if (pattern.states[k] == pattern.states[k - 1]) continue;
    const double place = pattern.places[k].point;
    Numbers changes = with_states(form.equations, pattern.switches, pattern.states[k]);
    const Numbers before = with_states(form.equations, pattern.switches, pattern.states[k - 1]);
    for (size_t e = 0; e < changes.size(); ++e) changes[e] -= before[e];
    Encloser encloser(*form.graph, changes);
    const auto sizes_at = [&](double share) {
      std::vector<double> sizes(changes.size());
      for (const double side : {-1.0, 1.0}) {  // a formula may have no value on the other side
        evaluate_along(encloser, x, place + side * share * form.length());
        for (size_t e = 0; e < sizes.size(); ++e) {
          const double size = std::abs(encloser[e].at[0]);
          if (size > jump_over_rounding * encloser[e].rounding) sizes[e] = std::max(sizes[e], size);
        }
      }
      return sizes;
    };
    const std::vector<double> beside = sizes_at(beside_share);
    const std::vector<double> away = sizes_at(away_share);
    for (size_t e = 0; e < changes.size(); ++e) {
      if (beside[e] > away[e] / 2 || (!encloser.is_readable() && !Graph::equals(changes[e], 0))) return place;
    }
  }
  return std::nullopt;
}

double play_of(const SwitchPattern& pattern, size_t place, const Piecewise& x, const Accuracy& accuracy) {
  const Mesh& mesh = x.mesh();
  const double point = pattern.places[place].point;
  double play = (accuracy.tightest() > 0 ? accuracy.tightest() : 1) * (mesh.points().back() - mesh[0]);
  for (const double neighbour : {pattern.places[place - 1].point, pattern.places[place + 1].point}) {
    const double left = std::min(point, neighbour);
    const double right = std::max(point, neighbour);
    for (size_t i = mesh.find(left); i < mesh.intervals() && mesh[i] < right; ++i) {
      for (const double position : {0.001, 0.25, 0.5, 0.75, 0.999}) {
        const double t = std::lerp(std::max(left, mesh[i]), std::min(right, mesh[i + 1]), position);
        const double share = std::min(1.0, 2 * (t - neighbour) / (point - neighbour));  // of the shift
        for (const auto& [unknown, derivative, tolerance] : accuracy.demands) {
          const bool has_zero = x.value(i, 0, unknown, derivative) * x.value(i, 1, unknown, derivative) <= 0;
          const double allowed =
              tolerance.absolute + (has_zero ? 0 : tolerance.relative * std::abs(x(t, unknown, derivative)));
          play = std::min(play, allowed / std::abs(share * x(t, unknown, derivative + 1)));
        }
      }
    }
  }
  return play;
}

std::vector<double> argument_sizes(const Form& form, std::span<const NodeId> switches, const Piecewise& x) {
  Numbers arguments;
  for (const NodeId id : switches) arguments.push_back(argument_of(*form.graph, id));
  Encloser encloser(*form.graph, arguments);
  std::vector<double> sizes(switches.size());
  for (size_t i = 0; i < x.mesh().intervals(); ++i) {
    evaluate_on(encloser, x, i, inner_position);
    for (size_t k = 0; k < sizes.size(); ++k) sizes[k] = std::max(sizes[k], std::abs(encloser[k].at[0]));
  }
  std::replace(sizes.begin(), sizes.end(), 0.0, 1.0);
  return sizes;
}

}  // namespace bvpkit::detail
