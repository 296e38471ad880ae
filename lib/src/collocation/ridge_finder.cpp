#include "collocation/ridge_finder.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <utility>

#include "model/cancellation.hpp"
#include "model/differentiate.hpp"
#include "model/knots.hpp"
#include "model/rewrite.hpp"

namespace bvpkit::detail {
namespace {

using Sharpness = SharpArgument::Kind;

/// Places that differ by less than this share are the same but for rounding.
constexpr double same_place = 4 * epsilon;
/// An argument is sampled with so many packs, and one more for each time that it turns round. The turns are
/// counted with the second figure.
constexpr size_t least_packs = 4, counting_packs = 256;
/// Newton's method is linear at a multiple root, and then gains a digit in about six steps.
constexpr int most_root_steps = 150;
/// A function in pieces is cut at so many knots between two samples at most.
constexpr double most_knots_between = 1000;
/// Within its width a function's argument changes by at most this multiple of its scale. It exceeds 1 so that
/// the estimate from the derivatives passes for a line and a parabola.
constexpr double flat_scales = 2.1;

/// The factors in which a product can vanish. They are tamer than it is, and most are linear.
void add_factors(Graph& graph, NodeId id, std::set<std::pair<NodeId, Sharpness>>& found) {
  for (std::set<NodeId> open{id}; !open.empty();) {
    const NodeId next = open.extract(std::prev(open.end())).value();
    const Node node = graph[next];
    switch (node.op) {
      case Op::multiply: open.insert({node.a, node.b}); break;
      case Op::select: open.insert({node.b, node.c}); break;
      case Op::divide:
      case Op::negate:
      case Op::abs:
      case Op::sqrt:
      case Op::power: open.insert(node.a); break;
      case Op::exp: break;
      default: found.emplace(next, Sharpness::divides);
    }
  }
}

/// The change of an argument, from this value, over which its function changes notably.
double scale_of(Sharpness kind, double value) {
  const double size = std::abs(value);
  switch (kind) {
    case Sharpness::branches:
    case Sharpness::divides: return size;
    case Sharpness::grows: return size < exp_range ? 2 : unbounded;
    case Sharpness::saturates: return size < saturation ? 1 : unbounded;
    case Sharpness::slows: return std::max(1.0, size);
    case Sharpness::switches: break;
  }
  return unbounded;
}

/// Adds a point to increasing ones, or joins it to one at the same place.
void join(const RidgePoint& point, std::vector<RidgePoint>& points) {
  const auto distance = [&](const RidgePoint& other) { return std::abs(other.place - point.place); };
  const auto next = std::partition_point(points.begin(), points.end() - 1,
                                         [&](const RidgePoint& other) { return other.place < point.place; });
  const auto nearest = next != points.begin() && distance(*(next - 1)) < distance(*next) ? next - 1 : next;
  if (distance(*nearest) > same_place * std::abs(point.place)) {
    points.insert(next, point);
    return;
  }
  nearest->width = std::min(nearest->width, point.width);
  nearest->is_singular = nearest->is_singular || point.is_singular;
  nearest->is_anchor = nearest->is_anchor || point.is_anchor;
}

}  // namespace

/// One argument as a function of s.
class RidgeFinder::Slice {
 public:
  Slice(const Argument& argument, double t, Interval range, std::span<const double> parameters)
      : argument_(argument), t_(t), range_(range), parameters_(parameters), rows_(argument.program.rows()) {}

  [[nodiscard]] size_t count_turns() {
    sample(counting_packs);
    size_t turns = 0;
    for (size_t q = 1; q < jets_.size(); ++q) turns += crosses(jets_[q - 1], jets_[q], 1) ? 1U : 0U;
    return turns;
  }

  void add_points(std::vector<RidgePoint>& points) {
    sample(argument_.packs);
    if (t_ > range_.left && t_ < range_.right) insert(jet_at(t_));
    for (const Jet& jet : jets_) {
      if (jet.place == range_.left || jet.place == range_.right || jet.place == t_) note(jet, false, points);
    }
    // The turns first, since between two of them there is at most one root.
    for (const size_t derivative : {1U, 0U}) {
      if (derivative == 0 && argument_.knots != nullptr) return add_knots(points);
      for (size_t q = jets_.size(); q-- > 1;) {
        if (!crosses(jets_[q - 1], jets_[q], derivative)) continue;
        const Jet found = root_between(jets_[q - 1], jets_[q], derivative);
        note(found, derivative == 0, points);
        if (derivative == 1) insert(found);
      }
    }
  }

 private:
  /// The value and two derivatives.
  struct Jet {
    double place;
    std::array<double, 3> of;
  };

  static bool crosses(const Jet& a, const Jet& b, size_t derivative) {
    const auto [low, high] = std::minmax(a.of[derivative], b.of[derivative]);
    return low < 0 && high >= 0;
  }

  void add_knots(std::vector<RidgePoint>& points) {
    for (size_t q = 1; q < jets_.size(); ++q) {
      const Range passed = hull(jets_[q - 1].of[0], jets_[q].of[0]);
      if (passed.width() == 0 || argument_.knots->count_in(passed) > most_knots_between) continue;
      for (const double knot : argument_.knots->all_in(passed))
        join({root_between(jets_[q - 1], jets_[q], 0, knot).place}, points);
    }
  }

  void evaluate(const Pack& places) {
    rows_[0] = broadcast(t_);
    rows_[1] = places;
    rows_[2] = places - rows_[0];
    std::transform(parameters_.begin(), parameters_.end(), rows_.begin() + 3, broadcast);
    argument_.program.run(rows_.data(), 1, false);
  }

  [[nodiscard]] Jet jet_in(size_t lane) const {
    const Pack* const values = &rows_[argument_.program.value_row(0)];
    return {rows_[1][lane], {values[0][lane], values[1][lane], values[2][lane]}};
  }

  Jet jet_at(double place) {
    evaluate(broadcast(place));
    return jet_in(0);
  }

  void insert(const Jet& jet) {
    const auto is_before = [&](const Jet& other) { return other.place < jet.place; };
    jets_.insert(std::partition_point(jets_.begin(), jets_.end(), is_before), jet);
  }

  void sample(size_t packs) {
    const size_t last = packs * lanes - 1;
    const double gap = (range_.right - range_.left) / static_cast<double>(last);
    jets_.reserve(last + 3);
    for (size_t first = 0; first < last; first += lanes) {
      evaluate(generate([&](size_t l) {
        return first + l == last ? range_.right : range_.left + gap * static_cast<double>(first + l);
      }));
      for (size_t l = 0; l < lanes; ++l) jets_.push_back(jet_in(l));
    }
  }

  /// Newton's method, with bisection where it would leave the bracket.
  Jet root_between(Jet left, Jet right, size_t derivative, double level = 0) {
    left.of[derivative] -= level;
    right.of[derivative] -= level;
    Jet best = std::abs(left.of[derivative]) < std::abs(right.of[derivative]) ? left : right;
    for (int step = 0; step < most_root_steps && best.of[derivative] != 0; ++step) {
      double next = best.place - best.of[derivative] / best.of[derivative + 1];
      if (next == best.place && std::isfinite(best.of[derivative + 1])) break;
      if (!(next > left.place && next < right.place)) next = left.place + (right.place - left.place) / 2;
      if (next == left.place || next == right.place) break;
      best = jet_at(next);
      best.of[derivative] -= level;
      ((best.of[derivative] < 0) == (left.of[derivative] < 0) ? left : right) = best;
    }
    return best;
  }

  /// From the derivatives, and shortened until samples confirm it: at a peak like s^4 they all vanish.
  double width_at(const Jet& jet, double scale) {
    double width = range_.right - range_.left;
    for (const double own : {scale / std::abs(jet.of[1]), std::sqrt(2 * scale / std::abs(jet.of[2]))}) {
      if (own < width && (own > 0 || scale == 0)) width = own;
    }
    constexpr Pack shares{1, -1, 0.5, -0.5, 0.25, -0.25, 0.125, -0.125};
    for (bool is_flat = false; !is_flat && width > same_place * std::abs(jet.place);) {
      evaluate(generate(
          [&](size_t l) { return std::clamp(jet.place + shares[l] * width, range_.left, range_.right); }));
      double share = 1;
      for (size_t l = 0; l < lanes; ++l) {
        if (std::abs(jet_in(l).of[0] - jet.of[0]) > flat_scales * scale) share = std::abs(shares[l]) / 2;
      }
      width *= share;
      is_flat = share >= 0.125;
    }
    return width;
  }

  void note(const Jet& jet, bool is_root, std::vector<RidgePoint>& points) {
    const bool may_be_singular = argument_.kind == Sharpness::divides;
    const RidgePoint singularity{jet.place, unbounded, true,
                                 jet.place != t_ || !argument_.vanishes_on_diagonal};
    if (argument_.kind == Sharpness::switches && is_root) return join({jet.place}, points);
    if (may_be_singular && (is_root || jet.of[0] == 0)) return join(singularity, points);
    const double scale = scale_of(argument_.kind, jet.of[0]);
    if (!(scale < unbounded)) return;
    const double width = width_at(jet, scale);
    if (may_be_singular && width <= same_place * std::abs(jet.place)) {
      join(singularity, points);
    } else if (width < range_.right - range_.left) {
      join({jet.place, width}, points);
    }
  }

  const Argument& argument_;
  double t_;
  Interval range_;
  std::span<const double> parameters_;
  Packs rows_;
  std::vector<Jet> jets_;
};

RidgeFinder::RidgeFinder(const Form& form, const Number& integrand) {
  Graph& graph = *form.graph;
  std::set<std::pair<NodeId, Sharpness>> found;
  for (const SharpArgument& sharp : sharp_arguments({&integrand, 1})) {
    if (sharp.is_singular()) {
      add_factors(graph, graph.id(sharp.argument), found);
    } else {
      found.emplace(graph.id(sharp.argument), sharp.kind);
    }
  }
  const Number s = graph.variable(Scope::inner);
  Numbers inputs{graph.variable(), s, graph.variable(gap_scope)};
  for (size_t p = 0; p < form.parameters.size(); ++p) inputs.push_back(graph.parameter(p));
  for (const auto& [id, kind] : found) {
    const auto in_pieces = knot_argument(graph.number(id));
    const Number value = in_pieces ? in_pieces->argument : graph.number(id);
    const Number slope = partial(value, s);
    const bool is_repeated = kind == Sharpness::switches && found.contains({id, Sharpness::divides});
    if (is_repeated || Graph::equals(slope, 0) || contains(Op::unknown, value)) continue;
    const Number bend = partial(slope, s);
    const Numbers outputs{in_terms_of_gap(value, form.interval), slope, bend};
    Argument& argument =
        arguments_.emplace_back(Argument{kind, Program(graph, inputs, outputs, inputs.size())});
    if (in_pieces) argument.knots = in_pieces->knots;
    const Number on_diagonal = rewrite(outputs[0], [&](const Node& leaf) -> std::optional<Number> {
      if (leaf.op != Op::variable) return std::nullopt;
      return leaf.c == static_cast<NodeId>(gap_scope) ? 0 : form.interval.left + 0.4713 * form.length();
    });
    argument.vanishes_on_diagonal = Graph::equals(on_diagonal, 0);
    if (Graph::equals(partial(bend, s), 0) && !contains(Op::less, slope)) continue;  // a parabola
    size_t turns = 0;
    for (const double share : {0.03, 0.41, 0.97}) {
      const double t = form.interval.left + share * form.length();
      turns = std::max(turns, Slice(argument, t, form.interval, form.parameters).count_turns());
    }
    argument.packs = std::min(least_packs + turns, counting_packs);
  }
}

void RidgeFinder::find(double t, double low, double high, std::span<const double> parameters,
                       std::vector<RidgePoint>& points) const {
  points.assign({{low}, {high}});
  if (t > low && t < high) points.insert(points.begin() + 1, {t});
  if (t >= low && t <= high) join({t, diagonal.width, diagonal.is_singular}, points);
  for (const Argument& argument : arguments_) Slice(argument, t, {low, high}, parameters).add_points(points);
}

}  // namespace bvpkit::detail
