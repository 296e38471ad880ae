#include "model/stretch.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "model/differentiate.hpp"
#include "model/known_function.hpp"
#include "model/opaque.hpp"
#include "model/rewrite.hpp"
#include "model/shape.hpp"
#include "model/switches.hpp"

namespace bvpkit::detail {
namespace {

/// The argument of a comparison or of `abs`, or 0.
Number switch_argument(Graph& graph, NodeId id) {
  const Node node = graph[id];
  if (node.op == Op::less) return argument_of(graph, id);
  return node.op == Op::abs ? graph.number(node.a) : 0;
}

class Stretcher {
 public:
  Stretcher(Form& form, Statement& statement, const Shape& shape)
      : form_(form), graph_(*form.graph), statement_(statement), places_(statement.places), shape_(shape) {}

  VariableMap run(bool keeps_steps) {
    add_ends();
    for (const Number& position : places_.positions) add(position);
    const Numbers all = statement_.expressions(form_);
    if (keeps_steps) add_steps(all);
    if (result_.moves()) add_fixed_points(all);
    move_breakpoints_and_jumps();
    if (result_.moves()) require_recorded_equations();
    for (const Scope scope : {Scope::outer, Scope::inner}) {
      const Number s = graph_.variable(scope);
      const auto index = static_cast<size_t>(scope);
      variables_[index] = joined(s, [&](size_t k) { return variable_after(k, s); });
      slopes_[index] = joined(s, [&](size_t k) { return slope_after(k); });
    }
    statement_.transform(form_, [&](const Numbers& expressions) { return in_new_variable(expressions); });
    join_derivatives();
    result_.variable = variables_[0];
    return std::move(result_);
  }

 private:
  [[nodiscard]] double start_of(const Number& position) const {
    return trial_value(position, form_.parameters);
  }
  [[nodiscard]] const std::vector<Station>& stations() const { return result_.stations; }

  [[nodiscard]] std::optional<size_t> station_at(double point) const {
    for (size_t k = 0; k < stations().size(); ++k) {
      if (is_same_point(point, stations()[k].point)) return k;
    }
    return std::nullopt;
  }

  void add_ends() {
    for (const Number& end : statement_.ends) result_.stations.push_back({start_of(end), end});
    form_.interval = {stations()[0].point, stations()[1].point};
    if (!(form_.interval.left < form_.interval.right))
      throw InvalidInput("the starting values must put the left end of the interval before its right end");
  }

  void add(const Number& position) {
    const double point = point_inside(form_.interval, start_of(position), "the point");
    if (const auto known = station_at(point)) {
      if (move_together(position, stations()[*known].position, form_.parameters) ||
          (Graph::is_constant(position) && Graph::is_constant(stations()[*known].position)))
        return;
      throw InvalidInput("two points lie at " + shape_.variable + " = " + text(point) +
                         " that do not move together; start them apart, or write both in the same way");
    }
    const auto is_later = [&](const Station& other) { return other.point > point; };
    result_.stations.insert(std::find_if(stations().begin(), stations().end(), is_later), {point, position});
  }

  void add_steps(const Numbers& all) {
    for (const NodeId id : nodes_of(Op::less, all)) {
      for (const Scope scope : {Scope::outer, Scope::inner}) {
        const std::optional<Number> root = affine_root(switch_argument(graph_, id), scope);
        if (root && start_of(*root) > form_.interval.left && start_of(*root) < form_.interval.right)
          add(*root);
      }
    }
  }

  void add_fixed_points(const Numbers& all) {
    const auto add_unless_known = [&](double point) {
      if (!places_.find(point)) add(point);
    };
    for (const NodeId id : nodes_of(Op::sample, all)) add_unless_known(graph_.point(graph_[id]));
    for (const NodeId id : nodes_of(Op::integral, all)) {
      for (const Number& limit : {graph_.number(graph_[id].b), graph_.number(graph_[id].c)}) {
        if (Graph::is_constant(limit)) {
          add_unless_known(limit.value());
        } else if (!Graph::same(limit, graph_.variable())) {
          throw InvalidInput(
              "where points move, a limit of an integral must be a point or the variable itself");
        }
      }
    }
    for (const double point : form_.breakpoints) {
      if (point > form_.interval.left && point < form_.interval.right && !station_at(point))
        add_unless_known(point);
    }
  }

  /// Their partial derivatives by the variable are not known.
  void require_recorded_equations() const {
    if (has_call_of<Opaque>(form_.equations)) {
      throw InvalidInput(
          "an unknown end or point needs generic equations (auto t) that use select() instead of branches");
    }
  }

  /// The point in s for a label or a fixed point.
  [[nodiscard]] double moved(double point) const {
    const auto place = places_.find(point);
    if (!place) return point;
    const double start = point_inside(form_.interval, start_of(places_.positions[place->first]), "the point");
    const size_t k = *station_at(start);
    return k == 0 || k + 1 == stations().size() ? stations()[k].point
                                                : beside(stations()[k].point, place->second);
  }

  void move_breakpoints_and_jumps() {
    const auto is_outside = [&](double point) {
      return !(point > form_.interval.left && point < form_.interval.right);
    };
    for (double& point : form_.breakpoints) point = moved(point);
    std::erase_if(form_.breakpoints, is_outside);
    for (Jump& jump : form_.jumps) jump.point = moved(jump.point);
    std::erase_if(form_.jumps, [&](const Jump& jump) { return is_outside(jump.point); });
    for (const Station& station : stations()) {
      if (!is_outside(station.point)) form_.breakpoints.insert(form_.breakpoints.begin(), station.point);
    }
  }

  [[nodiscard]] bool is_fixed_after(size_t k) const {
    return Graph::is_constant(stations()[k].position) && Graph::is_constant(stations()[k + 1].position);
  }

  [[nodiscard]] Number slope_after(size_t k) const {
    const double width = stations()[k + 1].point - stations()[k].point;
    if (is_fixed_after(k) || std::isinf(width)) return 1;
    return (stations()[k + 1].position - stations()[k].position) / width;
  }

  [[nodiscard]] Number variable_after(size_t k, const Number& s) const {
    if (is_fixed_after(k)) return s;
    // From an end, so that a singularity there stays exactly where it is.
    const bool is_from_right = std::isinf(stations()[k].point) || (k > 0 && k + 2 == stations().size() &&
                                                                   std::isfinite(stations()[k + 1].point));
    const Station& origin = stations()[is_from_right ? k + 1 : k];
    return origin.position + slope_after(k) * (s - origin.point);
  }

  template <class Formula>
  [[nodiscard]] Number joined(const Number& s, Formula formula) const {
    Number result = formula(stations().size() - 2);
    for (size_t k = stations().size() - 2; k-- > 0;)
      result = select(s < stations()[k + 1].point, formula(k), result);
    return result;
  }

  /// A sample at a station itself is the limit from the right.
  Number sample(double point, size_t unknown, size_t derivative) {
    size_t k = 0;
    while (k + 2 < stations().size() && point >= stations()[k + 1].point) ++k;
    return graph_.sample(point, unknown, derivative) / pow(slope_after(k), static_cast<double>(derivative));
  }

  /// A comparison that switches at a station does so at a fixed s.
  std::optional<Number> at_station(NodeId id, const Numbers& image) {
    const Number argument = switch_argument(graph_, id);
    for (const Scope scope : {Scope::outer, Scope::inner}) {
      const std::optional<Number> root = affine_root(argument, scope);
      const auto k = root ? station_at(start_of(*root)) : std::nullopt;
      if (!k || !move_together(*root, stations()[*k].position, form_.parameters)) continue;
      const Number s = graph_.variable(scope);
      const double point = stations()[*k].point;
      const Comparison is_negative = start_of(partial(argument, s)) > 0 ? s < point : s > point;
      if (graph_[id].op == Op::less) return is_negative;
      return select(is_negative, -image[graph_[id].a], image[graph_[id].a]);
    }
    return std::nullopt;
  }

  /// On a single piece t(s) - t(s') is a multiple of s - s', in which a weakly singular kernel is recognised.
  [[nodiscard]] bool is_distance(NodeId id) const {
    const Node& node = graph_[id];
    return stations().size() == 2 && node.op == Op::subtract && graph_[node.a].op == Op::variable &&
           graph_[node.b].op == Op::variable;
  }

  Numbers in_new_variable(const Numbers& expressions) {
    const auto leaves = [&](const Node& leaf) -> std::optional<Number> {
      if (leaf.op == Op::variable) return variables_[leaf.c];
      if (leaf.op == Op::sample) return sample(moved(graph_.point(leaf)), leaf.a, leaf.b);
      if (leaf.op != Op::unknown) return std::nullopt;
      return graph_.unknown(leaf.a, leaf.b, static_cast<Scope>(leaf.c)) /
             pow(slopes_[leaf.c], static_cast<double>(leaf.b));
    };
    const auto integrals = [&](const Number& integrand, const Number& lower, const Number& upper) {
      const auto limit = [&](const Number& end) -> Number {
        if (Graph::is_constant(end)) return moved(end.value());
        return Graph::same(end, variables_[0]) ? graph_.variable() : end;
      };
      return graph_.integral(integrand * slopes_[1], limit(lower), limit(upper));
    };
    const auto operations = [&](NodeId id, const Numbers& image) {
      return is_distance(id) ? slopes_[0] * graph_.number(id) : at_station(id, image);
    };
    return rewrite(expressions, leaves, integrals,
                   result_.moves() ? OperationMap(operations) : OperationMap());
  }

  /// Where dt/ds changes, it is the derivatives by t that are continuous.
  void join_derivatives() {
    for (size_t k = 1; k + 1 < stations().size(); ++k) {
      if (Graph::same(slope_after(k - 1), slope_after(k))) continue;
      const double point = stations()[k].point;
      for (size_t j = 0; j < form_.orders.size(); ++j) {
        for (size_t d = 1; d < form_.orders[j]; ++d) {
          const auto is_it = [&](const Jump& jump) {
            return jump.point == point && jump.unknown == j && jump.derivative == d;
          };
          if (std::any_of(form_.jumps.begin(), form_.jumps.end(), is_it)) continue;
          form_.jumps.push_back({point, j, d, true});
          form_.add_closing(sample(beside(point, Side::after), j, d) -
                            sample(beside(point, Side::before), j, d));
        }
      }
    }
  }

  Form& form_;
  Graph& graph_;
  Statement& statement_;
  const Places& places_;
  const Shape& shape_;
  VariableMap result_;
  /// t and dt/ds, for each scope.
  std::array<Number, 2> variables_, slopes_;
};

}  // namespace

bool VariableMap::moves() const {
  return std::any_of(stations.begin(), stations.end(),
                     [](const Station& station) { return !Graph::is_constant(station.position); });
}

VariableMap fix_places(Form& form, Statement& statement, const Shape& shape, bool keeps_steps) {
  return Stretcher(form, statement, shape).run(keeps_steps);
}

}  // namespace bvpkit::detail
