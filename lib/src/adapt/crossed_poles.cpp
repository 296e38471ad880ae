#include "adapt/crossed_poles.hpp"

#include <algorithm>
#include <cmath>

#include "adapt/singular_points.hpp"
#include "collocation/accuracy.hpp"
#include "collocation/along.hpp"
#include "model/enclosure.hpp"

namespace bvpkit::detail {
namespace {

/// A sign is certain beyond this multiple of the estimated error.
constexpr double sign_margin = 4;
/// The equations are compared where the divisor has these shares of its size: above rounding, and far below
/// anything smooth. Between the two, a pole of order 0.9 grows by the third figure.
constexpr double far_from_pole = 1e-8, near_pole = 1e-10, growth_of_pole = 63;

/// Adds what a divisor is a product of, since a square or a magnitude hides a change of sign.
void add_factors(const Number& divisor, Numbers& factors) {
  if (Graph::dependence(divisor) <= Dependence::data) return;
  Graph& graph = *Graph::owner(divisor);
  const Node node = graph[graph.id(divisor)];
  if (node.op == Op::multiply && node.a != node.b) add_factors(graph.number(node.b), factors);
  if (node.op == Op::multiply || node.op == Op::divide || node.op == Op::power || node.op == Op::negate ||
      node.op == Op::abs || node.op == Op::sqrt)
    return add_factors(graph.number(node.a), factors);
  if (std::ranges::none_of(factors, [&](const Number& known) { return Graph::same(known, divisor); }))
    factors.push_back(divisor);
}

/// One factor along the solution. A place on the mesh is the number of an interval plus the position in it,
/// which has digits where the variable has none.
class PoleSearch {
 public:
  PoleSearch(const Number& factor, const Piecewise& x, const Piecewise& error, std::span<const double> sizes,
             std::span<const double> errors)
      : factor_(factor),
        encloser_(*Graph::owner(factor), {&factor, 1}),
        x_(x),
        error_(error),
        sizes_(sizes),
        errors_(errors) {}

  /// Between each two samples of certain and opposite signs.
  std::vector<double> zeros() {
    std::vector<double> found;
    double last_place = 0;
    double last_value = 0;
    for (size_t half = 0; encloser_.is_readable() && half <= 2 * x_.mesh().intervals(); ++half) {
      const double place = static_cast<double>(half) / 2;
      const Enclosure& own = at(place);
      const double value = own.at[0];
      if (!(std::abs(value) > own.rounding)) continue;
      size_ = std::max(size_, std::abs(value));
      if (value * last_value < 0) found.push_back(bisect(last_place, place, last_value > 0));
      last_place = place;
      last_value = value;
    }
    return found;
  }

  [[nodiscard]] double variable_at(double place) const {
    return leaf_at({Op::variable, {}, 0, 0, 0, 0}, place);
  }

  /// Only the factor's own leaves move, along their tangents. The others may be wild next to a pole.
  bool is_pole(std::span<const Number> equations, double zero) {
    Graph& graph = *Graph::owner(factor_);
    const NodeIds nodes = graph.reachable({&factor_, 1});
    const Enclosure& factor = at(zero);
    const double time_scale = size_ / std::abs(factor.slopes.low);
    // An algebraic unknown can skip the zero in a gap between two intervals.
    const double skipped = -factor.at[0] / factor.slopes.low;
    // Rounding can part the zeros of a numerator and its divisor only if they come from different leaves.
    const bool has_one_leaf =
        std::ranges::count_if(nodes, [&](NodeId id) {
          return graph[id].op == Op::unknown || graph[id].op == Op::variable || graph[id].op == Op::parameter;
        }) == 1;
    Encloser residuals(graph, equations);
    const auto beside = [&](double share) {
      residuals.evaluate(0, [&](const Node& leaf) {
        const bool moves = std::ranges::any_of(nodes, [&](NodeId id) {
          return graph[id].op == leaf.op && graph[id].a == leaf.a && graph[id].b == leaf.b;
        });
        const double slope = slope_at(leaf, zero);
        Enclosure own = Enclosure::of_constant(leaf_at(leaf, zero) +
                                               (moves ? (skipped + share * time_scale) * slope : 0));
        if (moves && has_one_leaf) return own;
        own.rounding = holds_to_rounding *
                       (std::abs(own.at[0]) + (leaf.op == Op::unknown && leaf.b == 0 ? sizes_[leaf.a] : 0));
        return own;
      });
      std::vector<Enclosure> values(equations.size());
      for (size_t e = 0; e < values.size(); ++e) values[e] = residuals[e];
      return values;
    };
    for (const double side : {-1.0, 1.0}) {
      // Differences leave out the part that is continuous on this side.
      const std::array samples{beside(side * near_pole), beside(2 * side * near_pole),
                               beside(side * far_from_pole), beside(2 * side * far_from_pole)};
      for (size_t e = 0; e < equations.size(); ++e) {
        const double near = std::abs(samples[0][e].at[0] - samples[1][e].at[0]);
        const double far = std::abs(samples[2][e].at[0] - samples[3][e].at[0]);
        if (near > growth_of_pole * far && near > samples[0][e].rounding + samples[1][e].rounding)
          return true;
      }
    }
    return false;
  }

 private:
  [[nodiscard]] size_t interval_of(double place) const {
    return std::min(static_cast<size_t>(place), x_.mesh().intervals() - 1);
  }

  [[nodiscard]] double leaf_at(const Node& leaf, double place) const {
    return leaf_value(leaf, x_, interval_of(place), place - static_cast<double>(interval_of(place)));
  }

  [[nodiscard]] double slope_at(Node leaf, double place) const {
    if (leaf.op != Op::unknown) return leaf.op == Op::variable ? 1 : 0;
    ++leaf.b;
    return leaf_at(leaf, place);
  }

  /// Its rounding is what the error can make of it.
  const Enclosure& at(double place) {
    encloser_.evaluate(0, [&](const Node& leaf) {
      Enclosure own = Enclosure::of_constant(leaf_at(leaf, place));
      own.slopes.low = own.slopes.high = slope_at(leaf, place);
      if (leaf.op == Op::variable) return own;
      const size_t j = leaf.op == Op::parameter ? x_.layout().unknowns() + leaf.a : leaf.a;
      const size_t i = interval_of(place);
      const double unit = whole_power(x_.mesh().width(i), leaf.b);
      // Elsewhere the error may just be passing through zero, but at an end a condition can hold it there.
      const bool is_end = place == 0 || place == static_cast<double>(x_.mesh().intervals());
      const double error =
          is_end ? std::abs(leaf_value(leaf, error_, i, place == 0 ? 0 : 1)) : errors_[j] / unit;
      own.rounding = sign_margin * error + holds_to_rounding * sizes_[j] / unit;
      return own;
    });
    return encloser_[0];
  }

  double bisect(double low, double high, bool starts_positive) {
    for (double middle = (low + high) / 2; high - low > epsilon * std::max(1.0, high);
         middle = (low + high) / 2)
      ((at(middle).at[0] > 0) == starts_positive ? low : high) = middle;
    return high;
  }

  const Number& factor_;
  Encloser encloser_;
  const Piecewise& x_;
  const Piecewise& error_;
  std::span<const double> sizes_, errors_;
  /// The largest magnitude of the factor.
  double size_ = 0;
};

}  // namespace

std::optional<double> find_crossed_pole(std::span<const Number> equations,
                                        std::span<const SharpArgument> arguments, const Piecewise& x,
                                        const Piecewise& error, std::span<const double> fixed) {
  Numbers factors;
  for (const SharpArgument& sharp : arguments) {
    if (sharp.kind == SharpArgument::Kind::divides) add_factors(sharp.argument, factors);
  }
  if (factors.empty()) return std::nullopt;
  std::vector<double> sizes;
  std::vector<double> errors;
  measure_sizes(x, sizes);
  measure_sizes(error, errors);
  for (const Number& factor : factors) {
    PoleSearch search(factor, x, error, sizes, errors);
    for (const double zero : search.zeros()) {
      const double t = search.variable_at(zero);
      if (!is_at_fixed_point(t, x.mesh(), fixed) && search.is_pole(equations, zero)) return t;
    }
  }
  return std::nullopt;
}

}  // namespace bvpkit::detail
