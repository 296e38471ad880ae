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
  Localiser(Form& form, const KernelTest& stays_kernel)
      : form_(form), graph_(*form.graph), stays_kernel_(stays_kernel) {}

  Additions run() {
    const auto keep = [](const Node&) { return std::nullopt; };
    const auto replace = [this](const Number& integrand, const Number& lower, const Number& upper) {
      return as_unknown(integrand, lower, upper);
    };
    // A condition cannot hold a kernel, so that goes into the equation w' = integral.
    const auto as_mean = [this](const Number& integrand, const Number& lower, const Number& upper) {
      const Number integral = graph_.integral(integrand, lower, upper);
      if (!is_localisable(integral) || !Graph::is_constant(lower) || !Graph::is_constant(upper))
        return integral;
      const size_t unknown = form_.add_unknown(1);
      integrated_.push_back({unknown, integral});
      return graph_.sample(form_.interval.right, unknown, 0) / form_.length();
    };
    form_.equations = rewrite(form_.equations, keep, replace);
    form_.conditions = rewrite(rewrite(form_.conditions, keep, replace), keep, as_mean);
    if (!nodes_of(Op::integral, form_.conditions).empty()) {
      throw InvalidInput(
          "an integral in a condition must have constant limits, and an integrand in its own variable");
    }
    integrated_.insert(integrated_.begin(), additions_.antiderivatives.begin(),
                       additions_.antiderivatives.end());
    for (const auto& [unknown, integrand] : integrated_) {
      form_.equations.push_back(graph_.unknown(unknown, 1) - integrand);
      form_.add_closing(graph_.sample(form_.interval.left, unknown, 0));
    }
    form_.equations = rewrite(form_.equations, [this](const Node& leaf) {
      return leaf.op == Op::sample ? std::optional(as_parameter(leaf)) : std::nullopt;
    });
    return std::move(additions_);
  }

 private:
  Number as_unknown(const Number& integrand, const Number& lower, const Number& upper) {
    if (Graph::same(lower, upper) || Graph::equals(integrand, 0)) return 0;
    const Number integral = graph_.integral(integrand, lower, upper);
    if (!is_localisable(integral) || (stays_kernel_ && stays_kernel_(integral))) return integral;
    Number moved = rewrite(integrand, [&](const Node& leaf) -> std::optional<Number> {
      if (leaf.op != Op::variable && leaf.op != Op::unknown) return std::nullopt;
      return leaf.op == Op::variable ? graph_.variable() : graph_.unknown(leaf.a, leaf.b);
    });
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
  const KernelTest& stays_kernel_;
  Additions additions_;
  /// All unknowns that were added, with their derivatives.
  std::vector<Additions::Antiderivative> integrated_;
  std::map<NodeId, size_t> unknowns_;
  std::set<double> points_;
};

}  // namespace

bool is_localisable(const Number& integral) {
  Graph& graph = *Graph::owner(integral);
  const Node node = graph[graph.id(integral)];
  for (const Number& limit : {graph.number(node.b), graph.number(node.c)}) {
    if (!Graph::is_constant(limit) && !Graph::same(limit, graph.variable())) return false;
  }
  return !has_leaf_in(Scope::outer, graph.number(node.a));
}

Additions localise(Form& form, const KernelTest& stays_kernel) {
  const bool is_local = !form.graph->has_integrals() && nodes_of(Op::sample, form.equations).empty();
  return is_local ? Additions() : Localiser(form, stays_kernel).run();
}

}  // namespace bvpkit::detail
