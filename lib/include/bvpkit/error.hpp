#pragma once

#include <stdexcept>

namespace bvpkit {

/// Thrown for a malformed problem, option, guess or file. A numerical failure is a `Result` instead.
class InvalidInput : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

}  // namespace bvpkit
