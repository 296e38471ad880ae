#include "solve/poles.hpp"

#include <algorithm>
#include <cmath>

#include "base/text.hpp"
#include "model/differentiate.hpp"
#include "model/rewrite.hpp"

namespace bvpkit::detail {
namespace {

/// Between the exponents of a simple and a double pole.
constexpr double simple_pole_exponent = -1.5;
/// What rounding leaves of data such as sin(pi t) at 1.
constexpr double rounded_zero = 1e-15;

/// Whether the expressions hold at a place if the unknowns and the integrals vanish there.
bool holds_for_zero(std::span<const Number> expressions, double place) {
  const Numbers values = rewrite(
      expressions, [&](const Node& leaf) { return Number(leaf.op == Op::variable ? place : 0); },
      [](const Number&, const Number&, const Number&) { return Number(0); });
  return std::ranges::all_of(values,
                             [](const Number& value) { return std::abs(value.value()) < rounded_zero; });
}

bool has_zero_at(const Model& model, const Kernel& kernel, const Kernel::Pole& pole) {
  const Form& form = model.form;
  if ((pole.place != form.interval.left && pole.place != form.interval.right) ||
      pole.exponent < simple_pole_exponent)
    return false;
  for (const auto& [kind, index, derivative] : kernel.arguments) {
    if (kind != Kernel::Argument::Kind::inner) continue;
    const Number value = form.graph->sample(pole.place, index, derivative);
    const auto sets_to_zero = [&](const Number& condition) {
      return !Graph::equals(partial(condition, value), 0) && holds_for_zero({&condition, 1}, pole.place);
    };
    if (std::ranges::any_of(form.conditions, sets_to_zero)) return true;
  }
  const double inside = form.interval.left + 0.4713 * form.length();
  const bool integral_vanishes =
      (kernel.is_causal && pole.place == form.interval.left) ||
      std::isnan(kernel.exponent_at(pole.place, inside, epsilon * form.length(), form.parameters));
  const auto is_algebraic = [&](const Kernel::Argument& argument) {
    return argument.kind == Kernel::Argument::Kind::parameter || form.orders[argument.index] == 0;
  };
  return integral_vanishes && std::ranges::all_of(kernel.arguments, is_algebraic) &&
         holds_for_zero(form.equations, pole.place);
}

}  // namespace

void check_poles(const Model& model) {
  for (const Kernel& kernel : model.kernels) {
    for (const Kernel::Pole& pole : kernel.poles) {
      if (!has_zero_at(model, kernel, pole)) reject_as_divergent("s = " + text(pole.place), pole.exponent);
    }
  }
}

std::string note_on_poles(const Model& model) {
  for (const Kernel& kernel : model.kernels) {
    if (kernel.poles.empty()) continue;
    return " Note that a kernel is not integrable at s = " + text(kernel.poles[0].place) +
           ", so its integral diverges unless the solution vanishes there.";
  }
  return "";
}

}  // namespace bvpkit::detail
