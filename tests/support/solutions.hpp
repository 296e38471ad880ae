#pragma once

#include "support/check.hpp"

namespace support {

/// The conditions x0(0) = left and x0(1) = right.
inline auto end_values(double left, double right) {
  return [=](const auto& x, auto& g) { g[0] = x.at(0)(0) - left, g[1] = x.at(1)(0) - right; };
}

/// Checks the promise for the first unknown, and returns the message.
template <class Exact>
std::string check_against(const bvpkit::Problem& problem, Exact exact, const bvpkit::Options& options = {}) {
  const bvpkit::Result result = solve(problem, options);
  INFO(result.summary());
  REQUIRE(result.converged());
  const auto first = [&](double t) { return std::vector<double>{exact(t)}; };
  CHECK(scaled_error(result.solution, first, options.tolerance.relative) <= 1);
  return result.message;
}

}  // namespace support
