#pragma once

#include <span>
#include <string_view>

#include "bvpkit/number.hpp"

namespace bvpkit::detail {

/// A function that problem files can call. It has one argument or two.
struct Function {
  std::string_view name;
  Number (*unary)(const Number&) = nullptr;
  Number (*binary)(const Number&, const Number&) = nullptr;
  /// The first format of problem files that has it.
  int format = 1;
};

std::span<const Function> functions();

}  // namespace bvpkit::detail
