#include "io/functions.hpp"

#include <array>
#include <numbers>

namespace bvpkit::detail {
namespace {

Number decimal_logarithm(const Number& a) { return log(a) / std::numbers::ln10; }

template <Number (*function)(const Number&)>
Number reciprocal(const Number& a) {
  return 1 / function(a);
}

constexpr auto all = std::to_array<Function>({
    {"exp", exp},
    {"log", log},
    {"ln", log},
    {"log10", decimal_logarithm},
    {"sqrt", sqrt},
    {"abs", abs},
    {"sign", sign},
    {"sin", sin},
    {"cos", cos},
    {"tan", tan},
    {"sec", reciprocal<cos>},
    {"csc", reciprocal<sin>},
    {"cot", reciprocal<tan>},
    {"asin", asin},
    {"acos", acos},
    {"atan", atan},
    {"arcsin", asin},
    {"arccos", acos},
    {"arctan", atan},
    {"sinh", sinh},
    {"cosh", cosh},
    {"tanh", tanh},
    {"sech", reciprocal<cosh>},
    {"csch", reciprocal<sinh>},
    {"coth", reciprocal<tanh>},
    {"asinh", asinh},
    {"acosh", acosh},
    {"atanh", atanh},
    {"arcsinh", asinh},
    {"arccosh", acosh},
    {"arctanh", atanh},
    {"erf", erf},
    {"erfc", erfc},
    {"expm1", expm1},
    {"log1p", log1p},
    {"atan2", nullptr, atan2},
    {"arctan2", nullptr, atan2},
    {"pow", nullptr, pow},
    {"min", nullptr, min},
    {"max", nullptr, max},
});

}  // namespace

std::span<const Function> functions() { return all; }

}  // namespace bvpkit::detail
