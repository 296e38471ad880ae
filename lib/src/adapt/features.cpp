#include "adapt/features.hpp"

#include <algorithm>
#include <cmath>

#include "collocation/model.hpp"
#include "collocation/transfer.hpp"

namespace bvpkit::detail {
namespace {

constexpr size_t survey_packs = 16;
constexpr size_t most_roots = 1000;
constexpr size_t most_watched = 2000;
/// Anything wider than this share of the interval is seen by the first mesh.
constexpr double widest_feature = 1.0 / 32;

/// What the argument of a function that can be sharp depends on. Any other node counts as constant.
Dependence sharp_dependence(const Graph& graph, const Node& node) {
  switch (node.op) {
    case Op::divide: return graph[node.b].dependence;
    case Op::exp:
    case Op::tanh:
    case Op::erf:
    case Op::erfc:
    case Op::atan:
    case Op::atan2:
    case Op::cosh:
    case Op::power:
    case Op::sqrt:
    case Op::log:
    case Op::less:
    case Op::abs: return node.dependence;
    default: return Dependence::constant;
  }
}

/// A feature sits where some subexpression of a sharp function changes sign.
class Finder {
 public:
  /// Without `x` it watches the functions of the variable alone, and with it all others.
  Finder(const Form& form, const Piecewise* x) : interval_(form.interval), x_(x) {
    Graph& graph = *form.graph;
    std::vector<NodeId> nodes = graph.reachable(form.equations, false);
    std::erase_if(nodes, [&](NodeId id) {
      const Dependence kind = sharp_dependence(graph, graph[id]);
      return x == nullptr ? kind != Dependence::data : kind <= Dependence::data || graph[id].op == Op::abs;
    });
    if (nodes.empty()) return;
    nodes.resize(std::min(nodes.size(), most_watched));
    Numbers outputs;
    Numbers switches;
    for (const NodeId id : nodes) {
      const Node node = graph[id];
      const Number a = graph.number(node.a);
      if (node.op == Op::less && x == nullptr) {
        switches.push_back(a - graph.number(node.b));
      } else if (node.op == Op::abs) {
        switches.push_back(a);
      } else {
        outputs.push_back(node.op == Op::divide ? 1 / graph.number(node.b)
                          : node.op == Op::cosh ? 1 / graph.number(id)
                                                : graph.number(id));
      }
    }
    shapes_ = outputs.size();
    const std::vector<NodeId> parts = graph.reachable(outputs);
    outputs.insert(outputs.end(), switches.begin(), switches.end());
    switches_end_ = outputs.size();
    for (const NodeId id : parts) {
      const Op op = graph[id].op;
      const bool has_own_roots = op == Op::variable || op == Op::unknown || op == Op::add ||
                                 op == Op::subtract || op == Op::sin || op == Op::cos;
      if (has_own_roots) outputs.push_back(graph.number(id));
    }
    const Numbers inputs = x == nullptr ? Numbers{graph.variable()} : equation_inputs(form);
    program_ = Program(graph, inputs, outputs, inputs.size());
  }

  Features find() {
    Features features;
    if (program_.outputs() == 0) return features;
    std::vector<double>& places = features.places;
    for (const Bracket& bracket : survey()) {
      const double root = bisect(bracket);
      (bracket.output < switches_end_ ? features.breakpoints : places).push_back(root);
    }
    places.insert(places.end(), features.breakpoints.begin(), features.breakpoints.end());
    std::sort(places.begin(), places.end());
    places.erase(std::unique(places.begin(), places.end()), places.end());
    if (shapes_ == 0) return features;
    for (const double place : places) inspect(place, features);
    if (x_ != nullptr) return features;  // the estimate looks closely at the ends
    for (const double end : {interval_.left, interval_.right}) inspect(end, features);
    return features;
  }

 private:
  struct Bracket {
    size_t output;
    double low, high, at_low, at_high;
  };

  template <class Place>
  void evaluate(size_t packs, Place place) {
    packs_ = packs;
    make_room(rows_, program_.rows() * packs);
    for (size_t q = 0; q < packs * lanes; ++q) {
      flat(rows_.data())[q] = std::clamp(place(static_cast<double>(q)), interval_.left, interval_.right);
    }
    for (size_t input = 1; input < program_.inputs(); ++input) {
      if (program_.uses(input)) load(input, {flat(&rows_[input * packs]), packs * lanes});
    }
    program_.run(rows_.data(), packs, false);
  }

  void load(size_t input, std::span<double> row) const {
    const Layout& layout = x_->layout();
    if (input >= layout.first_parameter_input())
      return std::fill(row.begin(), row.end(), x_->tail()[input - layout.first_parameter_input()]);
    const Profile profile = profile_of(*x_, layout.slot(input).unknown, layout.slot(input).derivative);
    for (size_t first = 0; first < row.size();) {
      const auto count =
          static_cast<size_t>(std::is_sorted_until(places() + first, places() + row.size()) - places()) -
          first;
      profile({places() + first, count}, row.subspan(first, count));
      first += count;
    }
  }
  [[nodiscard]] const double* places() const { return flat(rows_.data()); }
  [[nodiscard]] const double* values(size_t output) const {
    return flat(&rows_[program_.value_row(output) * packs_]);
  }
  [[nodiscard]] double length() const { return interval_.right - interval_.left; }

  std::vector<Bracket> survey() {
    constexpr size_t count = survey_packs * lanes;
    evaluate(survey_packs, [&](double q) { return interval_.left + length() * q / (count - 1); });
    std::vector<Bracket> brackets;
    for (size_t o = shapes_; o < program_.outputs(); ++o) {
      const double* const value = values(o);
      for (size_t q = 1; q < count && brackets.size() < most_roots; ++q) {
        if ((value[q - 1] < 0 && value[q] >= 0) || (value[q - 1] > 0 && value[q] <= 0)) {
          brackets.push_back({o, places()[q - 1], places()[q], value[q - 1], value[q]});
        }
      }
    }
    return brackets;
  }

  /// Each round tries the secant's root, points ever closer on both sides of it, and the middle.
  double bisect(Bracket b) {
    constexpr int most_rounds = 80;
    for (int round = 0; round < most_rounds && b.at_high != 0; ++round) {
      const double width = b.high - b.low;
      if (width <= 2 * epsilon * std::max({std::abs(b.low), std::abs(b.high), epsilon * length()})) break;
      const double secant = b.low + width * (b.at_low / (b.at_low - b.at_high));
      constexpr std::array<double, lanes - 1> offsets{0, -1e-12, 1e-12, -1e-6, 1e-6, -1e-2, 1e-2};
      evaluate(1, [&](double q) {
        const bool is_middle = q == lanes - 1 || !std::isfinite(secant);
        return is_middle ? b.low + width / 2 : secant + width * offsets[static_cast<size_t>(q)];
      });
      for (size_t q = 0; q < lanes; ++q) {
        const double place = places()[q];
        const double value = values(b.output)[q];
        if (!(place > b.low && place < b.high)) continue;
        const bool is_before = b.at_low < 0 ? value < 0 : value > 0;
        (is_before ? b.low : b.high) = place;
        (is_before ? b.at_low : b.at_high) = value;
      }
    }
    return std::abs(b.high) < 4 * epsilon * epsilon * length() ? 0 : b.high;
  }

  /// Looks for the shortest distance over which some function changes by a good part of its size.
  void inspect(double place, Features& features) {
    constexpr size_t packs = 6;
    constexpr size_t count = packs * lanes;
    double distance = length();
    evaluate(packs, [&](double q) {  // the place, then pairs at shrinking distances
      if (q < 2) return place;
      distance = -distance * (distance < 0 ? 0.3 : 1);
      return place + distance;
    });
    double width = unbounded;
    for (size_t o = 0; o < shapes_; ++o) {
      const double* const value = values(o);
      double size = 0;
      for (size_t q = 0; q < count; ++q) size = std::max(size, std::abs(value[q]));
      size_t q = count;
      while (q > 2 && std::abs(value[q - 1] - value[0]) <= 0.3 * size) --q;
      if (q >= count - 1 || !std::isfinite(size)) {
        features.breakpoints.push_back(place);
      } else if (q > 2) {
        width = std::min(width, std::abs(places()[q - 1] - place));
      }
    }
    if (width < widest_feature * length()) features.refinements.push_back({place, width});
  }

  Interval interval_;
  const Piecewise* x_;
  /// Its outputs are the sharp functions, the arguments of the switches, and the subexpressions.
  Program program_;
  size_t shapes_ = 0, switches_end_ = 0, packs_ = 0;
  Packs rows_;
};

}  // namespace

Features find_features(const Form& form) { return Finder(form, nullptr).find(); }

std::vector<RefinementPoint> find_refinements_along(const Form& form, const Piecewise& x) {
  return Finder(form, &x).find().refinements;
}

}  // namespace bvpkit::detail
