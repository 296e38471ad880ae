#include "io/functions.hpp"

#include <array>

namespace bvpkit::detail {
namespace {

constexpr auto built_in = std::to_array<Function>({
    {"exp", exp},
    {"log", log},
    {"ln", log},
    {"log10", log10},
    {"sqrt", sqrt},
    {"abs", abs},
    {"sign", sign},
    {"sin", sin},
    {"cos", cos},
    {"tan", tan},
    {"sec", sec},
    {"csc", csc},
    {"cot", cot},
    {"asin", asin},
    {"acos", acos},
    {"atan", atan},
    {"arcsin", asin},
    {"arccos", acos},
    {"arctan", atan},
    {"sinh", sinh},
    {"cosh", cosh},
    {"tanh", tanh},
    {"sech", sech},
    {"csch", csch},
    {"coth", coth},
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
    {"cbrt", cbrt, nullptr, 2},
    {"log2", log2, nullptr, 2},
    {"floor", floor, nullptr, 2},
    {"ceil", ceil, nullptr, 2},
    {"round", round, nullptr, 2},
    {"heaviside", heaviside, nullptr, 2},
    {"gamma", tgamma, nullptr, 2},
    {"lgamma", lgamma, nullptr, 2},
    {"lambertw", lambertw, nullptr, 2},
    {"airyai", airyai, nullptr, 2},
    {"airybi", airybi, nullptr, 2},
    {"hypot", nullptr, hypot, 2},
    {"mod", nullptr, mod, 2},
    {"besselj", nullptr, besselj, 2},
    {"bessely", nullptr, bessely, 2},
    {"besseli", nullptr, besseli, 2},
    {"besselk", nullptr, besselk, 2},
    {"expint", nullptr, expint, 2},
    {"legendre", nullptr, legendre, 2},
});

}  // namespace

std::span<const Function> functions() { return built_in; }

}  // namespace bvpkit::detail
