#include "solve/continuous_algebraic.hpp"

#include <cmath>

#include "base/elimination.hpp"
#include "bvpkit/error.hpp"
#include "model/dependent_rows.hpp"
#include "model/differentiate.hpp"
#include "model/rewrite.hpp"

namespace bvpkit::detail {
namespace {

/// Whether conditions at one point can be solved for the algebraic unknowns there.
bool determines_algebraic(const Form& form, const Numbers& closing, const Piecewise& guess) {
  const Conditions conditions(form, closing);
  std::vector<double> inputs = conditions.inputs_from(guess);
  for (double& input : inputs) input += 0.01;  // a guess of zero is special
  const PointEvaluation evaluation(conditions.program, inputs, true);
  Matrix jacobian = zero_matrix(closing.size(), form.orders.size());
  for (size_t e = 0; e < conditions.program.pattern().size(); ++e) {
    const auto [row, input] = conditions.program.pattern()[e];
    if (!std::isfinite(evaluation.value(row))) return false;
    if (input >= conditions.samples.size() || form.orders[conditions.samples[input].unknown] > 0) continue;
    at(jacobian, row, conditions.samples[input].unknown) = evaluation.partial(e);
  }
  Elimination elimination(jacobian, jacobian.cwiseAbs(), form.orders.size());
  return elimination.eliminate({0, closing.size()}, {0, form.orders.size()}).size() == closing.size();
}

Closing add_closing_conditions(Form& form, Closing closing, const Piecewise& guess) {
  Numbers derivatives = leading_derivatives(form);
  std::erase_if(derivatives, [&](const Number& leaf) { return (*form.graph)[form.graph->id(leaf)].b == 0; });
  Numbers constraints;
  for (const Combination& weights : dependent_rows(form, form.equations, derivatives)) {
    constraints.push_back(combine(weights, form.equations));
  }
  for (const Closing end : {Closing::left, Closing::right}) {
    if (closing != Closing::automatic && closing != end) continue;
    const Numbers conditions =
        at_point(constraints, end == Closing::left ? form.interval.left : form.interval.right);
    if (!nodes_of(Op::integral, conditions).empty())
      throw InvalidInput(
          "a constraint with a kernel cannot close continuous algebraic unknowns; use the discontinuous "
          "space, or give the closing conditions");
    if (!determines_algebraic(form, conditions, guess)) continue;
    for (const Number& condition : conditions) form.add_closing(condition);
    return end;
  }
  throw InvalidInput(
      std::string("the constraints are singular at ") +
      (closing == Closing::automatic ? "both ends" : "the closing end") +
      ", so they cannot close continuous algebraic unknowns there; use the discontinuous space, or "
      "give the closing conditions");
}

}  // namespace

Closing make_continuous(Form& form, Closing closing, const Piecewise& guess) {
  if (closing != Closing::given) closing = add_closing_conditions(form, closing, guess);
  for (size_t& order : form.orders) order = std::max<size_t>(order, 1);
  return closing;
}

double error_growth(const Scheme& scheme) {
  if (scheme.has_node(0) && scheme.has_node(1)) return not_a_number;
  double growth = 1;
  for (const double node : scheme.grid().points()) growth *= (node - 1) / node;
  return growth;
}

}  // namespace bvpkit::detail
