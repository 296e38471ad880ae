#include "solve/first_kind.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>

#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "model/cancellation.hpp"
#include "model/dependent_rows.hpp"
#include "model/differentiate.hpp"
#include "model/enclosure.hpp"
#include "model/localise.hpp"
#include "model/rewrite.hpp"
#include "model/sharp_arguments.hpp"

namespace bvpkit::detail {
namespace {

/// For each equation. A kernel that vanishes like (t - s)^n takes n + 1.
constexpr size_t most_differentiations = 8;
/// A kernel vanishes on the diagonal if its exponent there exceeds this. Rounding makes 1e-16 of it.
constexpr double vanishing_exponent = 1e-4;
/// Data count as 0 within this multiple of the bound on their rounding error, or this share of their size
/// elsewhere, which covers constants that were rounded before they were recorded.
constexpr double zero_over_rounding = 100, zero_share = 1e-14;

struct IntegralParts {
  Number integrand, lower, upper;
};

IntegralParts parts_of(const Number& integral) {
  Graph& graph = *Graph::owner(integral);
  const Node node = graph[graph.id(integral)];
  return {graph.number(node.a), graph.number(node.b), graph.number(node.c)};
}

Numbers integrals_of(const Number& expression) {
  Numbers integrals;
  for (const NodeId id : nodes_of(Op::integral, {&expression, 1}))
    integrals.push_back(Graph::owner(expression)->number(id));
  return integrals;
}

bool has_outer(Op op, const Number& expression) {
  const NodeIds leaves = nodes_of(op, {&expression, 1});
  return std::any_of(leaves.begin(), leaves.end(), [&](NodeId id) {
    return (*Graph::owner(expression))[id].c == static_cast<NodeId>(Scope::outer);
  });
}

bool is_volterra(const Number& integral) {
  const auto [integrand, lower, upper] = parts_of(integral);
  const Number t = Graph::owner(integral)->variable();
  return Graph::same(lower, t) || Graph::same(upper, t);
}

bool is_of_abel_type(const Form& form, const Number& integral) {
  return is_volterra(integral) && inspect_integral(form, integral).is_unbounded_on_diagonal();
}

/// An integrand at s = `place`, with the unknowns taken at t.
Number taken_at(Graph& graph, const Number& integrand, const Number& place) {
  return rewrite(integrand, [&](const Node& leaf) -> std::optional<Number> {
    if (leaf.op == Op::sample || leaf.c != static_cast<NodeId>(Scope::inner)) return std::nullopt;
    return leaf.op == Op::variable ? place : graph.unknown(leaf.a, leaf.b);
  });
}

/// What is left of an expression without its integrals, unknowns and parameters.
Number data_of(const Number& expression) {
  return rewrite(
      expression,
      [](const Node& leaf) { return leaf.op == Op::variable ? std::nullopt : std::optional<Number>(0); },
      [](const Number&, const Number&, const Number&) { return Number(0); });
}

/// The end at which the integrals of an equation start from nothing.
double origin_of(const Form& form, const Number& equation) {
  for (const Number& integral : integrals_of(equation)) {
    const auto [integrand, lower, upper] = parts_of(integral);
    const bool reaches_right =
        Graph::equals(lower, form.interval.right) || Graph::equals(upper, form.interval.right);
    if (is_volterra(integral)) return reaches_right ? form.interval.right : form.interval.left;
  }
  return form.interval.left;
}

[[noreturn]] void reject_reduction(const std::string& reason) {
  throw InvalidInput(
      "the equations do not determine the highest derivatives, as in an equation of the first kind, so their "
      "index must be reduced by differentiation; that is not possible " +
      reason);
}

/// Leibniz's rule.
Number derivative_of_integral(const Form& form, const Number& integral) {
  Graph& graph = *form.graph;
  const Number t = graph.variable();
  const auto [integrand, lower, upper] = parts_of(integral);
  const Kernel kernel = inspect_integral(form, integral);
  if (kernel.is_unbounded_on_diagonal()) reject_reduction("with a kernel that is unbounded at s = t");
  if (has_outer(Op::unknown, integrand)) reject_reduction("with an integrand that holds an unknown at t");
  if (!has_total_derivative({&integrand, 1}))
    reject_reduction("with a function whose derivative is not known");
  for (const SharpArgument& sharp : sharp_arguments({&integrand, 1})) {
    const bool is_at_limit = is_volterra(integral) && Graph::equals(taken_at(graph, sharp.argument, t), 0);
    if (sharp.kind == SharpArgument::Kind::switches && has_outer(Op::variable, sharp.argument) &&
        !is_at_limit)
      reject_reduction("with a kernel that may jump as t changes");
  }
  const auto flux_at = [&, &integrand = integrand](const Number& limit) -> Number {
    if (Graph::is_constant(limit)) return 0;
    if (!Graph::same(limit, t)) reject_reduction("with a limit other than t or a constant");
    return kernel.diagonal_exponent > vanishing_exponent ? 0 : taken_at(graph, integrand, t);
  };
  return flux_at(upper) - flux_at(lower) + graph.integral(partial(integrand, t), lower, upper);
}

/// Of an equation that does not depend on the highest derivatives, although it may name them.
Number derivative_of_equation(const Form& form, const Number& equation) {
  const Number outside = rewrite(
      equation, [](const Node&) { return std::nullopt; },
      [&](const Number&, const Number&, const Number&) { return form.graph->variable(); });
  if (!has_total_derivative({&outside, 1})) reject_reduction("with a function whose derivative is not known");
  Number derivative = total_derivative({&equation, 1})[0] + impulses_of(data_of(equation));
  for (const Number& integral : integrals_of(equation))
    derivative += partial(equation, integral) * derivative_of_integral(form, integral);
  return rewrite(derivative, [&](const Node& leaf) {
    return leaf.op == Op::unknown && leaf.b > form.orders[leaf.a] ? std::optional<Number>(0) : std::nullopt;
  });
}

bool vanishes_at(const Form& form, const Number& data, double place) {
  if (Graph::is_constant(data)) return data.value() == 0;
  Encloser encloser(*form.graph, {&data, 1});
  const auto at = [&](double t) {
    encloser.evaluate(0, [&](const Node&) { return Enclosure::of_variable(t, t); });
    return encloser[0];
  };
  const double inside = form.interval.left + 0.4713 * form.length();
  Enclosure own = at(place);
  if (std::isnan(own.at[1]))  // such as t log t
    own = at(place + std::max(1e-100, 2 * epsilon * std::abs(place / (inside - place))) * (inside - place));
  const double rounding = std::isfinite(own.rounding) ? own.rounding : 0;
  return std::abs(own.at[1]) <= zero_over_rounding * rounding + zero_share * std::abs(at(inside).at[1]);
}

/// Differentiation loses the value at one point, which is either a condition or a demand on the data.
void keep_value(Form& form, const Number& equation) {
  const double origin = origin_of(form, equation);
  const Number value = rewrite(
      at_point({&equation, 1}, origin)[0], [](const Node&) { return std::nullopt; },
      [&](const Number& integrand, const Number& lower, const Number& upper) {
        return Graph::same(lower, upper) ? 0 : form.graph->integral(integrand, lower, upper);
      });
  if (!Graph::is_constant(value)) {
    form.add_closing(value);
    if (form.closing > form.total_order() + form.parameters.size())
      reject_reduction(
          "since it leaves a condition that no degree of freedom can meet: the problem is ill-posed");
  } else if (!vanishes_at(form, data_of(equation), origin)) {
    throw InvalidInput(
        "an equation of the first kind has no solution: at " + text(origin) +
        " its integral vanishes, or a derivative of it does, but the rest of the equation does "
        "not. Only an impulse could meet it");
  }
}

void differentiate_combination(Form& form, const Combination& weights) {
  const Number equation = combine(weights, form.equations);
  const Numbers integrals = integrals_of(equation);
  const auto has_moving_limit = [](const Number& integral) {
    const auto [integrand, lower, upper] = parts_of(integral);
    return !Graph::is_constant(lower) || !Graph::is_constant(upper);
  };
  if (!integrals.empty() && !has_outer(Op::unknown, equation) &&
      std::none_of(integrals.begin(), integrals.end(), has_moving_limit)) {
    throw InvalidInput(
        "a Fredholm equation of the first kind is ill-posed: its unknown stands only inside an integral with "
        "fixed limits, so the least change of the data can change the solution without bound. Regularise it, "
        "for example by adding a small multiple of the unknown");
  }
  const auto replaced = std::find_if(weights.rbegin(), weights.rend(), [](const Number& weight) {
    return Graph::is_constant(weight) && weight.value() != 0;
  });
  if (replaced == weights.rend() || !differentiate(weights, leading_derivatives(form)).pattern.empty())
    reject_reduction("with integrals where the equations are nonlinear in those derivatives");
  form.equations[static_cast<size_t>(weights.rend() - replaced) - 1] = derivative_of_equation(form, equation);
  keep_value(form, equation);
}

/// Abel's inversion amplifies an error of the data at the distance d from the origin by a power of 1 / d. So
/// there data such as 1 - exp(-t) must keep their relative accuracy.
Number with_accurate_data(const Form& form, const Number& equation) {
  if (has_outer(Op::unknown, equation) || contains(Op::parameter, equation) || contains(Op::sample, equation))
    return equation;
  const Number t = form.graph->variable();
  const double origin = origin_of(form, equation);
  const Displacement from_origin{t, origin, t - origin};
  Number result = without_cancellation(data_of(equation), {&from_origin, 1}, [](const Number& cancels) {
    return Number(Graph::equals(cancels, 1) ? 1 : 0);
  });
  for (const Number& integral : integrals_of(equation)) {
    const Number factor = partial(equation, integral);
    if (Graph::dependence(factor) > Dependence::data) return equation;
    result += factor * integral;
  }
  return result;
}

/// An Abel integral of bounded unknowns vanishes at its origin. That is a condition on the others in its
/// equation, as on the integral itself in a Riemann-Liouville derivative.
bool hides_condition(const Form& form, const Number& equation) {
  const auto is_bounded_abel = [&](const Number& integral) {
    const NodeIds inside = nodes_of(Op::unknown, {&integral, 1});
    const auto is_algebraic = [&](NodeId id) { return form.orders[(*form.graph)[id].a] == 0; };
    return std::ranges::all_of(inside, is_algebraic) && is_of_abel_type(form, integral);
  };
  const Numbers integrals = integrals_of(equation);
  return has_outer(Op::unknown, equation) && !integrals.empty() &&
         std::ranges::all_of(integrals, is_bounded_abel) &&
         differentiate({&equation, 1}, leading_derivatives(form)).pattern.empty();
}

bool determines_leading(const Form& form, const Numbers& equations) {
  return dependent_rows(form, equations, leading_derivatives(form)).empty();
}

}  // namespace

Kernel inspect_integral(const Form& form, const Number& integral) {
  constexpr double generic_value = 0.7317;
  const auto fixed = [&](const Node& leaf) {
    return leaf.op == Op::sample ? std::optional<Number>(generic_value) : std::nullopt;
  };
  return {form, rewrite(integral, fixed)};
}

Numbers with_diagonal_terms(const Form& form) {
  Graph& graph = *form.graph;
  const auto with_term = [&](const Number& integrand, const Number& lower, const Number& upper) {
    const Number integral = graph.integral(integrand, lower, upper);
    if (!is_of_abel_type(form, integral)) return integral;
    const Number near_diagonal = graph.variable() + 0.05 * (lower + upper - 2 * graph.variable());
    return integral + taken_at(graph, integrand, near_diagonal);
  };
  return rewrite(
      form.equations, [](const Node&) { return std::nullopt; }, with_term);
}

bool is_abel_equation(const Form& form) {
  const Numbers integrals = integrals_in(form);
  const auto is_causal_abel = [&](const Number& integral) {
    return is_of_abel_type(form, integral) && origin_of(form, integral) == form.interval.left;
  };
  return !integrals.empty() && !determines_leading(form, form.equations) &&
         std::any_of(integrals.begin(), integrals.end(), is_causal_abel);
}

size_t reduce_first_kind(Form& form) {
  const Numbers integrals = integrals_in(form);
  const bool is_local = std::all_of(integrals.begin(), integrals.end(), is_localisable);
  if ((is_local && std::none_of(integrals.begin(), integrals.end(), is_volterra)) ||
      determines_leading(form, form.equations))
    return 0;
  // As an unknown, the integral of such an equation would get a starting value that the data already fix.
  const auto is_left_to_index_reduction = [&](const Combination& weights) {
    const Number equation = combine(weights, form.equations);
    const Numbers own = integrals_of(equation);
    return is_local &&
           (has_outer(Op::unknown, equation) || std::none_of(own.begin(), own.end(), is_volterra));
  };
  size_t count = 0;
  for (;; ++count) {
    std::vector<Combination> dependent =
        dependent_rows(form, with_diagonal_terms(form), leading_derivatives(form));
    std::erase_if(dependent, is_left_to_index_reduction);
    if (dependent.empty()) break;
    if (count == most_differentiations * form.equations.size())
      reject_reduction("in " + counted(count, "step") +
                       ": the problem is ill-posed, or its equations are redundant");
    differentiate_combination(form, dependent[0]);
  }
  if (is_local) return count;
  for (Number& equation : form.equations) {
    if (hides_condition(form, equation)) keep_value(form, equation);
    equation = with_accurate_data(form, equation);
  }
  return count;
}

}  // namespace bvpkit::detail
