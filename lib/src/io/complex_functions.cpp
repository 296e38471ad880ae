#include "io/complex_functions.hpp"

#include <array>
#include <numbers>
#include <string>

namespace bvpkit::detail {
namespace {

using Z = const ComplexNumber&;

/// 1 / cosh z, in a form that does not overflow.
ComplexNumber hyperbolic_secant(Z z) {
  return sech(z.real()) / ComplexNumber(cos(z.imag()), tanh(z.real()) * sin(z.imag()));
}

struct ComplexFunction {
  std::string_view name;
  ComplexNumber (*apply)(Z);
};

constexpr auto complex_functions = std::to_array<ComplexFunction>({
    {"re", [](Z z) { return ComplexNumber(z.real()); }},
    {"im", [](Z z) { return ComplexNumber(z.imag()); }},
    {"conj", [](Z z) { return conj(z); }},
    {"arg", [](Z z) { return ComplexNumber(arg(z)); }},
    {"abs", [](Z z) { return ComplexNumber(abs(z)); }},
    {"sign", [](Z z) { return z / abs(z); }},
    {"sqrt", [](Z z) { return sqrt(z); }},
    {"exp", [](Z z) { return exp(z); }},
    {"log", [](Z z) { return log(z); }},
    {"ln", [](Z z) { return log(z); }},
    {"log10", [](Z z) { return log(z) / std::numbers::ln10; }},
    {"sin", [](Z z) { return sin(z); }},
    {"cos", [](Z z) { return cos(z); }},
    {"tan", [](Z z) { return tan(z); }},
    {"sec", [](Z z) { return 1 / cos(z); }},
    {"csc", [](Z z) { return 1 / sin(z); }},
    {"cot", [](Z z) { return 1 / tan(z); }},
    {"sinh", [](Z z) { return sinh(z); }},
    {"cosh", [](Z z) { return cosh(z); }},
    {"tanh", [](Z z) { return tanh(z); }},
    {"sech", hyperbolic_secant},
    {"csch", [](Z z) { return hyperbolic_secant(z) / tanh(z); }},
    {"coth", [](Z z) { return 1 / tanh(z); }},
    {"asin", [](Z z) { return asin(z); }},
    {"acos", [](Z z) { return acos(z); }},
    {"atan", [](Z z) { return atan(z); }},
    {"asinh", [](Z z) { return asinh(z); }},
    {"acosh", [](Z z) { return acosh(z); }},
    {"atanh", [](Z z) { return atanh(z); }},
});

/// x^2 + y^2 for sqrt(x^2 + y^2), which is not smooth at 0 although its even powers are.
std::optional<Number> square_of_modulus(const Number& value) {
  if (Graph::is_constant(value)) return std::nullopt;
  Graph& graph = *Graph::owner(value);
  const Node root = graph[graph.id(value)];
  if (root.op != Op::sqrt || graph[root.a].op != Op::add) return std::nullopt;
  const auto is_square = [&](NodeId id) {
    return graph[id].op == Op::multiply && graph[id].a == graph[id].b;
  };
  if (!is_square(graph[root.a].a) || !is_square(graph[root.a].b)) return std::nullopt;
  return graph.number(root.a);
}

}  // namespace

bool is_complex_function(std::string_view name) {
  return name == "re" || name == "im" || name == "conj" || name == "arg";
}

std::optional<ComplexNumber> complex_function(std::string_view name, const ComplexNumber& z) {
  const std::string own = name.starts_with("arc") ? "a" + std::string(name.substr(3)) : std::string(name);
  for (const ComplexFunction& function : complex_functions) {
    if (function.name == own) return function.apply(z);
  }
  return std::nullopt;
}

ComplexNumber power_of(const ComplexNumber& base, const ComplexNumber& exponent) {
  if (!is_real(base) || !is_real(exponent)) return pow(base, exponent);
  const bool is_even = Graph::is_constant(exponent.real()) && std::fmod(exponent.real().value(), 2) == 0;
  const std::optional<Number> square = is_even ? square_of_modulus(base.real()) : std::nullopt;
  return square ? pow(*square, exponent.real() / 2) : pow(base.real(), exponent.real());
}

}  // namespace bvpkit::detail
