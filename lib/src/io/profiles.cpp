#include "io/profiles.hpp"

#include <cmath>

#include "base/floating_point.hpp"
#include "model/differentiate.hpp"
#include "model/program.hpp"
#include "model/rewrite.hpp"
#include "model/statement.hpp"

namespace bvpkit::detail {
namespace {

bool is_parameter(Names& names, const Passage& name) {
  const Names::Declaration* const found = names.find(name.text);
  return found != nullptr && found->kind == Names::Kind::parameter;
}

/// A bracket with functions in place of its unknowns.
Number inserted(const Number& bracket, const Numbers& functions) {
  const auto leaves = [&](const Node& leaf) -> std::optional<Number> {
    if (leaf.op == Op::sample) return not_a_number;
    if (leaf.op != Op::unknown) return std::nullopt;
    Number value = functions[leaf.a];
    if (Graph::is_constant(value) && std::isnan(value.value())) return value;
    for (size_t d = 0; d < leaf.b; ++d) value = total_derivative({&value, 1})[0];
    return value;
  };
  return rewrite(bracket, leaves, [](const Number&, const Number&, const Number&) { return not_a_number; });
}

/// The real parts of the value that an entry gives to an unknown or a parameter.
Numbers parts_for(const Names::Declaration& target, const Passage& passage, Names& names) {
  const ComplexNumber value = parse_expression(passage, names);
  if (!target.is_complex && !is_real(value)) passage.reject(not_listed(target.name->text), 0);
  Numbers parts = unperturbed(Numbers{value.real(), value.imag()});
  parts.resize(target.is_complex ? 2 : 1);
  for (const Number& part : parts) {
    if (Graph::is_constant(part) && !std::isfinite(part.value()))
      passage.reject("this expression has no finite real value", 0);
    if (contains(Op::unknown, part) || contains(Op::sample, part) || contains(Op::integral, part) ||
        has_sensitivity({&part, 1}))
      passage.reject("this expression can use no unknown and no integral", 0);
  }
  return parts;
}

/// Expressions for some unknowns, with these values for the parameters in them.
Guess::Function read_functions(const std::vector<Document::Entry>& entries, Names& names,
                               const std::vector<double>& parameters) {
  if (entries.empty()) return {};
  Numbers functions(names.unknowns, not_a_number);
  for (const auto& [name, passage] : entries) {
    const Names::Declaration& unknown = names.require(name, Names::Kind::unknown, "an unknown");
    const Numbers parts = parts_for(unknown, passage, names);
    std::copy(parts.begin(), parts.end(), &functions[unknown.index]);
  }
  for (const Number& bracket : unperturbed(names.brackets)) functions.push_back(inserted(bracket, functions));
  functions = rewrite(functions, [&](const Node& leaf) {
    return leaf.op == Op::parameter ? std::optional<Number>(parameters[leaf.a]) : std::nullopt;
  });
  const Number variable = names.graph().variable();
  return [program = std::make_shared<const Program>(names.graph(), std::span(&variable, 1), functions, 1)](
             double t) {
    const ArithmeticWithoutTraps arithmetic;
    const PointEvaluation at(*program, {&t, 1}, false);
    std::vector<double> values(program->outputs());
    for (size_t j = 0; j < values.size(); ++j) values[j] = at.value(j);
    return values;
  };
}

}  // namespace

std::string not_listed(const std::string& name) {
  return "this value is complex, but " + in_quotes(name) + " is real; list it, as in complex = [\"" + name +
         "\"]";
}

Guess::Function read_guess(const Document& document, Names& names, const std::vector<double>& parameters) {
  for (const auto& [name, passage] : document.guess) {
    if (is_parameter(names, name))
      name.reject("the starting value of " + in_quotes(name.text) + " belongs under [parameters]");
  }
  return read_functions(document.guess, names, parameters);
}

Guess::Function read_exact(const Document& document, Names& names, bool has_freed_constant,
                           std::vector<double>& parameters) {
  std::vector<Document::Entry> unknowns;
  for (const Document::Entry& entry : document.exact) {
    if (!is_parameter(names, entry.name)) {
      unknowns.push_back(entry);
    } else if (!has_freed_constant) {
      const Names::Declaration& parameter = *names.find(entry.name.text);
      size_t index = parameter.index;
      for (const Number& part : parts_for(parameter, entry.value, names)) {
        if (!Graph::is_constant(part))
          entry.value.reject("a parameter can depend only on constants that stay fixed", 0);
        parameters[index++] = part.value();
      }
    }
  }
  return read_functions(unknowns, names, parameters);
}

}  // namespace bvpkit::detail
