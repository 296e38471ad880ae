#pragma once

#include <complex>
#include <string>
#include <vector>

#include "support/check.hpp"

namespace support {

inline bvpkit::Problem with_eigenvalue(const char* interval, const char* unknowns, const char* equations,
                                       const char* conditions, const std::string& more = "") {
  return typed(interval, unknowns, equations, conditions, "eigenvalue = 'E'\n" + more).problem();
}

inline bvpkit::EigenResult check_values(const bvpkit::Problem& problem,
                                        const std::vector<std::complex<double>>& expected,
                                        double tolerance = 1e-8, bvpkit::EigenRequest request = {}) {
  request.count = expected.size();
  bvpkit::EigenResult result = eigen(problem, request, {.tolerance = tolerance});
  REQUIRE_MESSAGE(result.status == bvpkit::Status::converged, result.message);
  REQUIRE(result.pairs.size() == expected.size());
  for (size_t i = 0; i < expected.size(); ++i) {
    INFO(i, ": ", result.pairs[i].value, " for ", expected[i]);
    CHECK(std::abs(result.pairs[i].value - expected[i]) <= tolerance * (1 + std::abs(expected[i])));
  }
  return result;
}

/// The same, and that the message has no reservation.
inline bvpkit::EigenResult check_all_values(const bvpkit::Problem& problem,
                                            const std::vector<std::complex<double>>& expected,
                                            double tolerance = 1e-8,
                                            const bvpkit::EigenRequest& request = {}) {
  bvpkit::EigenResult result = check_values(problem, expected, tolerance, request);
  CHECK(result.message == "The eigenvalues are within the tolerance.");
  return result;
}

inline void check_fails(const bvpkit::Problem& problem, const bvpkit::EigenRequest& request,
                        const std::string& part) {
  const bvpkit::EigenResult result = eigen(problem, request);
  CHECK_FALSE(result.converged());
  check_mentions(result.message, part);
}

}  // namespace support
