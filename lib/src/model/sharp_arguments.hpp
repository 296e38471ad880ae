#pragma once

#include <span>
#include <vector>

#include "model/graph.hpp"

namespace bvpkit::detail {

/// The argument of a function that can be sharp.
struct SharpArgument {
  enum class Kind {
    /// Of a comparison or `abs`, which switches where it is 0.
    switches,
    /// Of a root or a logarithm, and of a division, which are singular where it is 0.
    branches,
    divides,
    /// Of a function that changes when it changes by 1: for ever as `exp`, up to a level as `tanh`, or ever
    /// more slowly as `atan`.
    grows,
    saturates,
    slows,
  };

  Kind kind;
  Number argument;

  [[nodiscard]] bool is_singular() const { return kind == Kind::branches || kind == Kind::divides; }
  [[nodiscard]] bool is_datum() const { return Graph::dependence(argument) <= Dependence::data; }
};

/// Those in the expressions, outside integrals, and `divisors` by which solving them divides.
std::vector<SharpArgument> sharp_arguments(std::span<const Number> expressions,
                                           std::span<const Number> divisors = {});

/// Beyond these arguments exp overflows or vanishes, and tanh and erf are constant, in double precision.
inline constexpr double exp_range = 700, saturation = 27;

}  // namespace bvpkit::detail
