#include "adapt/singular_points.hpp"

#include <algorithm>
#include <cmath>

namespace bvpkit::detail {
namespace {

using Block = LeadingMatrix::Block;

/// A zero within this share of an interval from a fixed point is that point's, where the edges are examined.
constexpr double share_at_fixed_point = 1e-6;
/// A determinant vanishes if it is this share of its size nearby. Finite differences have more digits.
constexpr double vanishing_share = 1e-6;

double determinant_at(const Model& model, const Block& block, const Piecewise& x, double t,
                      Sampler& sampler) {
  const size_t interval = x.mesh().find(t);
  const Pack position = broadcast(x.mesh().position(interval, t));
  sampler.evaluate_interval(model, x, interval, {&position, 1}, true);
  return determinant_of(block, flat(sampler.partials()), lanes);
}

double bisect(const Model& model, const Block& block, const Piecewise& x, double low, double high,
              Sampler& sampler) {
  const bool starts_positive = determinant_at(model, block, x, low, sampler) > 0;
  const double least = epsilon * (high - low);
  for (double middle = (low + high) / 2; high - low > least && middle > low && middle < high;
       middle = (low + high) / 2)
    ((determinant_at(model, block, x, middle, sampler) > 0) == starts_positive ? low : high) = middle;
  return high;
}

/// The terms are taken over the whole interval, since all may vanish at the place.
bool holds_at(const Model& model, const Block& block, const Piecewise& x, double t, Sampler& sampler) {
  const size_t interval = x.mesh().find(t);
  const Pack positions = generate(
      [&](size_t l) { return l == 0 ? x.mesh().position(interval, t) : static_cast<double>(l) / lanes; });
  sampler.evaluate_interval(model, x, interval, {&positions, 1}, true);
  const std::vector<Entry>& pattern = model.equations.pattern();
  std::vector<double> terms(model.equations.outputs());
  for (size_t e = 0; e < pattern.size(); ++e)
    terms[pattern[e].output] +=
        largest(finite_or_zero(magnitude(sampler.partials(e)[0] * sampler.input(pattern[e].input)[0])));
  // The place itself is only known to rounding.
  const double allowed = holds_to_rounding * (1 + std::abs(t) / x.mesh().width(interval));
  return std::all_of(block.equations.begin(), block.equations.end(), [&](size_t equation) {
    return std::abs(sampler.values(equation)[0][0]) <= allowed * terms[equation];
  });
}

/// The reduction of a linear DAE has surveyed its ranks itself, and its bases have no fixed orientation.
bool is_watched(const LeadingMatrix& leading) {
  return !leading.varying.empty() &&
         std::all_of(leading.shifts.begin(), leading.shifts.end(), [](size_t shift) { return shift == 0; });
}

}  // namespace

bool is_at_fixed_point(double t, const Mesh& mesh, std::span<const double> fixed) {
  const double near = share_at_fixed_point * mesh.width(mesh.find(t));
  const auto next = std::lower_bound(fixed.begin(), fixed.end(), t - near);
  return next != fixed.end() && *next <= t + near;
}

std::optional<double> find_singular_point(const Model& model, const Piecewise& x,
                                          std::span<const double> fixed, std::span<const double> zeros,
                                          Sampler& sampler) {
  if (!is_watched(model.leading)) return std::nullopt;
  const Mesh& mesh = x.mesh();
  const std::vector<Block>& blocks = model.leading.varying;
  struct Sign {
    double place, determinant;
  };
  std::vector<Sign> last(blocks.size(), {0, 0});
  std::vector<std::pair<const Block*, Interval>> brackets;
  for (size_t b = 0; b < mesh.blocks(); ++b) {
    sampler.evaluate_block(model, x, b, Basis::of(x.space().stages).thirds, true);
    for (size_t q = 0; q < 3 * mesh.lanes_in(b); ++q) {
      const size_t point = q % 3 * lanes + q / 3;
      for (size_t k = 0; k < blocks.size(); ++k) {
        const Sign here{flat(sampler.times())[point],
                        determinant_of(blocks[k], flat(sampler.partials()) + point, 3 * lanes)};
        if (here.determinant == 0 || std::isnan(here.determinant)) continue;
        if (last[k].determinant != 0 && (here.determinant > 0) != (last[k].determinant > 0))
          brackets.push_back({&blocks[k], {last[k].place, here.place}});
        last[k] = here;
      }
    }
  }
  const auto is_singular = [&](const Block& block, double t) {
    return !is_at_fixed_point(t, mesh, fixed) && !holds_at(model, block, x, t, sampler);
  };
  for (const auto& [block, bracket] : brackets) {
    if (*std::upper_bound(fixed.begin(), fixed.end() - 1, bracket.left) < bracket.right) continue;
    const double place = bisect(model, *block, x, bracket.left, bracket.right, sampler);
    // Where it jumps to the other sign, the solution has passed to another root.
    const auto size_at = [&, &own = *block](double t) {
      return std::abs(determinant_at(model, own, x, t, sampler));
    };
    const bool vanishes =
        size_at(place) < vanishing_share * std::max(size_at(bracket.left), size_at(bracket.right));
    if (!vanishes || is_singular(*block, place)) return place;
  }
  for (const double place : zeros) {
    const double beside =
        place + (mesh.middle(mesh.find(place)) > place ? 0.4 : -0.4) * mesh.width(mesh.find(place));
    for (const Block& block : blocks) {
      const bool vanishes = std::abs(determinant_at(model, block, x, place, sampler)) <
                            vanishing_share * std::abs(determinant_at(model, block, x, beside, sampler));
      if (vanishes && is_singular(block, place)) return place;
    }
  }
  return std::nullopt;
}

bool changes_orientation(const Model& model, const Piecewise& earlier, const Piecewise& later,
                         Sampler& sampler) {
  if (!is_watched(model.leading) || model.is_edge(later.mesh()[0])) return false;
  const double before = earlier.mesh().points().back();
  return std::any_of(model.leading.varying.begin(), model.leading.varying.end(), [&](const Block& block) {
    return (determinant_at(model, block, earlier, before, sampler) > 0) !=
           (determinant_at(model, block, later, later.mesh().middle(0), sampler) > 0);
  });
}

bool turns_at_end(const Model& model, const Piecewise& x, Sampler& sampler) {
  const double end = x.mesh().points().back();
  if (!is_watched(model.leading) || model.is_edge(end)) return false;
  return std::any_of(model.leading.varying.begin(), model.leading.varying.end(), [&](const Block& block) {
    return (determinant_at(model, block, x, end, sampler) > 0) !=
           (determinant_at(model, block, x, x.mesh().middle(x.mesh().intervals() - 1), sampler) > 0);
  });
}

}  // namespace bvpkit::detail
