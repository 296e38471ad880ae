#include "model/localise.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "model/rewrite.hpp"
#include "model/shape.hpp"

namespace bvpkit::detail {
namespace {

class Localiser {
 public:
  explicit Localiser(Form& form) : form_(form), graph_(*form.graph) {}

  Additions run() {
    const auto keep = [](const Node&) { return std::nullopt; };
    const auto replace = [this](const Number& integrand, const Number& lower, const Number& upper) {
      return as_unknown(integrand, lower, upper);
    };
    form_.equations = rewrite(form_.equations, keep, replace);
    form_.conditions = rewrite(form_.conditions, keep, replace);
    if (!nodes_of(Op::integral, form_.conditions).empty()) {
      throw InvalidInput(
          "an integral in a condition must have constant limits, and an integrand in its own variable");
    }
    for (const auto& [unknown, integrand] : additions_.antiderivatives) {
      form_.equations.push_back(graph_.unknown(unknown, 1) - integrand);
      form_.add_closing(graph_.sample(form_.interval.left, unknown, 0));
    }
    form_.equations = rewrite(form_.equations, [this](const Node& leaf) {
      return leaf.op == Op::sample ? std::optional(as_parameter(leaf)) : std::nullopt;
    });
    return std::move(additions_);
  }

 private:
  [[nodiscard]] bool is_fixed_or_variable(const Number& limit) const {
    return Graph::is_constant(limit) || Graph::same(limit, graph_.variable());
  }

  Number as_unknown(const Number& integrand, const Number& lower, const Number& upper) {
    if (Graph::same(lower, upper)) return 0;
    bool is_free = is_fixed_or_variable(lower) && is_fixed_or_variable(upper);
    Number moved = rewrite(integrand, [&](const Node& leaf) -> std::optional<Number> {
      if (leaf.op != Op::variable && leaf.op != Op::unknown) return std::nullopt;
      is_free = is_free && leaf.c == static_cast<NodeId>(Scope::inner);
      return leaf.op == Op::variable ? graph_.variable() : graph_.unknown(leaf.a, leaf.b);
    });
    if (!is_free) return graph_.integral(integrand, lower, upper);
    if (Graph::is_constant(lower) && Graph::is_constant(upper)) {  // the integrand need not exist elsewhere
      const auto [low, high] = std::minmax({inside(lower), inside(upper)});
      if (low > form_.interval.left) moved = select(graph_.variable() < low, 0, moved);
      if (high < form_.interval.right) moved = select(graph_.variable() > high, 0, moved);
      form_.breakpoints.insert(form_.breakpoints.end(), {low, high});
    }
    const auto [entry, is_new] = unknowns_.emplace(graph_.id(moved), form_.orders.size());
    if (is_new) additions_.antiderivatives.push_back({form_.add_unknown(1), moved});
    return value_at(entry->second, upper) - value_at(entry->second, lower);
  }

  [[nodiscard]] double inside(const Number& limit) const {
    return point_inside(form_.interval, limit.value(), "the limit of an integral");
  }

  Number value_at(size_t unknown, const Number& limit) {
    if (!Graph::is_constant(limit)) return graph_.unknown(unknown, 0);
    return inside(limit) == form_.interval.left ? 0 : graph_.sample(inside(limit), unknown, 0);
  }

  Number as_parameter(const Node& leaf) {
    const Sample sample{graph_.point(leaf), leaf.a, leaf.b};
    points_.insert(sample.point);
    if (points_.size() > max_points_in_equations) {
      throw InvalidInput("the equations read the unknowns at more than the limit of " +
                         counted(max_points_in_equations, "fixed point") + "; an integral may serve instead");
    }
    additions_.held.push_back({form_.parameters.size(), sample});
    const Number parameter = form_.add_parameter(0);
    form_.add_closing(parameter - graph_.sample(sample.point, sample.unknown, sample.derivative));
    return parameter;
  }

  Form& form_;
  Graph& graph_;
  Additions additions_;
  std::map<NodeId, size_t> unknowns_;
  std::set<double> points_;
};

}  // namespace

Additions localise(Form& form) {
  const bool is_local = !form.graph->has_integrals() && nodes_of(Op::sample, form.equations).empty();
  return is_local ? Additions() : Localiser(form).run();
}

}  // namespace bvpkit::detail
