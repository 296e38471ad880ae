#pragma once

#include <cfenv>
#include <optional>

namespace bvpkit::detail {

/// While it lives, arithmetic rounds to nearest and traps nothing, since infinities and NaN are ordinary
/// values to the solver. Threads that start meanwhile inherit that. Afterwards the modes and flags are the
/// caller's again.
class DefaultArithmetic {
 public:
  DefaultArithmetic() {
    std::fegetenv(&callers_);
    std::fesetenv(FE_DFL_ENV);
  }
  DefaultArithmetic(const DefaultArithmetic&) = delete;
  DefaultArithmetic& operator=(const DefaultArithmetic&) = delete;
  ~DefaultArithmetic() { std::fesetenv(&callers_); }

 private:
  std::fenv_t callers_{};
};

/// For work too short to pay for a change of the environment: it makes one only if `double` may trap.
class ArithmeticWithoutTraps {
 public:
  ArithmeticWithoutTraps();

 private:
  std::optional<DefaultArithmetic> changed_;
};

}  // namespace bvpkit::detail
