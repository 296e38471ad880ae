#include "analyses/eigen_form.hpp"

#include <algorithm>
#include <cmath>

#include "analyses/eigen_complex.hpp"
#include "bvpkit/error.hpp"
#include "model/differentiate.hpp"
#include "model/rewrite.hpp"
#include "model/shape.hpp"
#include "solve/restatement.hpp"

namespace bvpkit::detail {
namespace {

void substitute(size_t parameter, const Number& value, Form& form) {
  for (Numbers* list : {&form.equations, &form.conditions}) {
    *list = rewrite(*list, [&](const Node& leaf) {
      return leaf.op == Op::parameter && leaf.a == parameter ? std::optional(value) : std::nullopt;
    });
  }
}

/// Solves one condition for a parameter, such as the kink at a hinge or the force of a support.
void eliminate(size_t parameter, const Shape& shape, Form& form) {
  const Number leaf = form.graph->parameter(parameter);
  size_t pivot = 0;
  double factor = 0;
  for (size_t c = 0; c < form.conditions.size(); ++c) {
    const Number slope = partial(form.conditions[c], leaf);
    if (!Graph::is_constant(slope) || !(std::abs(slope.value()) > std::abs(factor))) continue;
    pivot = c;
    factor = slope.value();
  }
  const NodeIds in_equations = nodes_of(Op::parameter, form.equations);
  if (factor == 0 || std::binary_search(in_equations.begin(), in_equations.end(), form.graph->id(leaf))) {
    throw InvalidInput(
        "an eigenvalue problem has the eigenvalue as its only parameter, apart from those that enter only "
        "conditions or deltas, and linearly; " +
        name_of_parameter(shape, parameter) + " is none of these");
  }
  const Number rest = rewrite(form.conditions[pivot], [&](const Node& own) {
    return own.op == Op::parameter && own.a == parameter ? std::optional<Number>(0) : std::nullopt;
  });
  if (pivot + form.closing >= form.conditions.size()) --form.closing;
  form.conditions.erase(form.conditions.begin() + static_cast<std::ptrdiff_t>(pivot));
  substitute(parameter, rest / -factor, form);
}

}  // namespace

size_t eigenvalue_index(const Shape& shape) {
  const size_t count = shape.parameters.size();
  if (count == 0) throw InvalidInput("an eigenvalue problem needs its eigenvalue as a parameter");
  const std::vector<size_t>& pairs = shape.complex.parameters;
  return std::find(pairs.begin(), pairs.end(), count - 2) != pairs.end() ? count - 2 : count - 1;
}

EigenForm::EigenForm(const Problem& problem, double imaginary_origin) {
  Restatement restated(problem);
  if (!restated.stations().empty()) throw InvalidInput("no end or point can depend on the eigenvalue");
  form = std::move(restated.form);
  shape = {std::move(restated.shape)};
  shape.stated_conditions = form.conditions.size() - form.closing;
  shape.imaginary_origin = imaginary_origin;

  const size_t index = eigenvalue_index(shape);
  const bool is_complex = !shape.complex.unknowns.empty() || !shape.complex.parameters.empty();
  for (size_t p = 0; p < index; ++p) eliminate(p, shape, form);
  if (is_complex) require_complex_linear(form, shape);
  if (index + 1 < form.parameters.size()) substitute(index + 1, 0, form);
  if (index > 0) substitute(index, form.graph->parameter(0), form);
  form.parameters.assign(1, 0);

  shape.is_complexified = !is_complex && imaginary_origin != 0;
  shape.parts = is_complex || shape.is_complexified ? 2 : 1;
  if (shape.is_complexified) complexify(form, shape);
  if (imaginary_origin != 0) add_imaginary_part(0, imaginary_origin, form);
  shape.parameters.clear();
  shape.parameter_names.clear();
  shape.parameter_bounds.clear();
  shape.complex = {};
}

}  // namespace bvpkit::detail
