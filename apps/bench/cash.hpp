#pragma once

#include <functional>
#include <vector>

#include "bvpkit/problem.hpp"

namespace bench {

/// One of Cash's 35 test problems, in the form of each solver. z has each unknown's derivatives below its
/// order.
struct CashProblem {
  /// z[index] = value, at the left or the right end.
  struct Condition {
    bool at_right;
    int index;
    double value;
  };
  using Callback = void (*)(const double* t, const double* z, double* out);

  bvpkit::Interval interval;
  std::vector<int> orders;
  std::vector<Condition> conditions;
  bool linear;
  /// The highest derivatives, and their partial derivatives by z, column by column.
  Callback highest, jacobian;
  std::function<bvpkit::Problem()> make;
  /// Empty unless the file has the equation in a form that differs by more than a constant factor.
  std::function<bvpkit::Problem()> make_as_in_file{};
};

/// Only the problem made last is valid: like COLNEW's callbacks, its formulas read the constant from a
/// global.
CashProblem cash_problem(int number, double constant);

}  // namespace bench
