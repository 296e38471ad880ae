#include "solve/impulses.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "adapt/features.hpp"
#include "model/differentiate.hpp"
#include "model/enclosure.hpp"
#include "model/rewrite.hpp"

namespace bvpkit::detail {
namespace {

/// An expression is compared across a place at this share of the interval, and at the second figure times
/// that. A jump is the same both times, while even a cube root changes ten times as much.
constexpr double near_share = 1e-12, zoom = 1e3;
/// A jump must exceed the bound on rounding errors by this factor.
constexpr double over_rounding = 100;

/// The unknowns that drive a switch follow one piece across the place, and the others stay, so that only the
/// formula can jump.
bool jumps_along(Encloser& encloser, std::span<const char> moves, const Piecewise& x, size_t interval,
                 double place, double near) {
  const Mesh& mesh = x.mesh();
  double rounding = 0;
  const auto value_at = [&](double t) {
    encloser.evaluate(0, [&](const Node& leaf) {
      if (leaf.op == Op::variable) return Enclosure::of_variable(t, t);
      if (leaf.op == Op::parameter) return Enclosure::of_constant(x.tail()[leaf.a]);
      const double at = moves[leaf.a] != 0 ? mesh.position(interval, t)
                                           : std::clamp(mesh.position(interval, place), 0.0, 1.0);
      Enclosure own = Enclosure::of_constant(x.value(interval, at, leaf.a, leaf.b));
      for (const double position : {0.0, 0.5, 1.0})  // a piece is rounded like its largest part
        own.rounding =
            std::max(own.rounding, epsilon * std::abs(x.value(interval, position, leaf.a, leaf.b)));
      return own;
    });
    rounding = std::max(rounding, encloser[0].rounding);
    return encloser[0].at[0];
  };
  const double narrow = std::abs(value_at(place + near) - value_at(place - near));
  const double wide = std::abs(value_at(place + zoom * near) - value_at(place - zoom * near));
  return narrow > wide / 2 && narrow > over_rounding * rounding;
}

/// Tries the nearest piece on each side that is long enough to be continued across the place.
bool jumps_at(Encloser& encloser, std::span<const char> moves, const Piecewise& x, double place) {
  const Mesh& mesh = x.mesh();
  const double near = std::max(near_share * (mesh.points().back() - mesh[0]), 16 * epsilon * std::abs(place));
  if (place - zoom * near < mesh[0] || place + zoom * near > mesh.points().back()) return false;
  size_t left = mesh.find(place - near);
  size_t right = mesh.find(place + near);
  while (left > 0 && mesh.width(left) < zoom * near) --left;
  while (right + 1 < mesh.intervals() && mesh.width(right) < zoom * near) ++right;
  return jumps_along(encloser, moves, x, left, place, near) ||
         (right != left && jumps_along(encloser, moves, x, right, place, near));
}

}  // namespace

std::optional<double> find_impulse(const Model& model, const Piecewise& x) {
  const Form& form = model.form;
  Numbers subjects = differentiated_steps(form.equations);
  subjects.insert(subjects.end(), form.equations.end() - static_cast<std::ptrdiff_t>(form.multipliers),
                  form.equations.end());
  for (const Number& subject : subjects) {
    const std::vector<SharpArgument> arguments = sharp_arguments({&subject, 1});
    Encloser encloser(*form.graph, {&subject, 1});
    std::vector<double> places = form.breakpoints;
    std::vector<char> moves(form.orders.size());
    bool has_mesh = false;
    for (const SharpArgument& sharp : arguments) {
      if (sharp.kind != SharpArgument::Kind::switches && sharp.kind != SharpArgument::Kind::divides) continue;
      for (const NodeId id : nodes_of(Op::unknown, {&sharp.argument, 1})) moves[(*form.graph)[id].a] = 1;
      const std::vector<double> zeros = find_features_along(sharp, x).breakpoints;
      places.insert(places.end(), zeros.begin(), zeros.end());
      // A zero between two pieces belongs to neither.
      if (!sharp.is_datum() && sharp.kind == SharpArgument::Kind::switches && !std::exchange(has_mesh, true))
        places.insert(places.end(), x.mesh().points().begin(), x.mesh().points().end());
    }
    const auto place =
        std::find_if(places.begin(), places.end(), [&](double t) { return jumps_at(encloser, moves, x, t); });
    if (place != places.end()) return *place;
  }
  return std::nullopt;
}

}  // namespace bvpkit::detail
