#pragma once

#include <doctest/doctest.h>

#include <cmath>
#include <numbers>
#include <string>

#include "bvpkit/bvpkit.hpp"
#include "bvpkit/problem_file.hpp"
#include "support/errors.hpp"
#include "support/reference.hpp"

namespace support {

using std::size_t;
using std::numbers::pi;

/// A problem file from its lists, with semicolons between their items.
inline bvpkit::ProblemFile typed(const std::string& interval, const std::string& unknowns,
                                 const std::string& equations, const std::string& conditions,
                                 const std::string& rest = "") {
  const auto list = [](const std::string& items) {
    std::string quoted = "\"";
    for (const char c : items) quoted += c == ';' ? std::string("\", \"") : std::string(1, c);
    return "[" + (items.empty() ? "" : quoted + "\"") + "]\n";
  };
  return bvpkit::ProblemFile::parse("interval = " + list(interval) + "unknowns = " + list(unknowns) +
                                    "equations = " + list(equations) + "conditions = " + list(conditions) +
                                    rest);
}

inline bvpkit::Result solve_file(const bvpkit::ProblemFile& file, bvpkit::Options options = {}) {
  options.guess = file.guess();
  return solve(file.problem(), options);
}

/// Checks the promise against `[exact]`.
inline bvpkit::Result check_promise(const bvpkit::ProblemFile& file, const bvpkit::Options& options = {}) {
  bvpkit::Result result = solve_file(file, options);
  INFO(result.summary());
  REQUIRE(result.converged());
  const bvpkit::Shape shape = file.problem().shape();
  const auto declared = [&, exact = file.exact()](double t) {
    std::vector<double> values = exact(t);
    values.resize(shape.orders.size() - shape.auxiliary);
    return values;
  };
  CHECK(scaled_error(result.solution, declared, options.tolerance.relative) <= 1);
  return result;
}

/// The message of the `InvalidInput` that an action throws.
template <class Action>
std::string complaint_of(Action action) {
  try {
    action();
  } catch (const bvpkit::InvalidInput& error) {
    return error.what();
  }
  return "(nothing was thrown)";
}

inline void check_mentions(const std::string& text, const std::string& part) {
  INFO("looking for \"", part, "\" in: ", text);
  CHECK(text.find(part) != std::string::npos);
}

inline bool is_near(double value, double expected, double allowed) {
  return std::abs(value - expected) <= allowed;
}

}  // namespace support

#define CHECK_REFUSES(expression, part) \
  support::check_mentions(support::complaint_of([&] { static_cast<void>(expression); }), part)
