#pragma once

#include <vector>

#include "cash.hpp"

namespace bench {

/// Bader and Ascher's COLNEW, with its work arrays allocated once.
class Colnew {
 public:
  Colnew();

  /// With the tolerance on the values only, from the simplest polynomial that fits the conditions, as bvpkit
  /// starts. Returns whether it reports success. With 0 stages it takes its default.
  bool solve(const CashProblem& problem, double tolerance, int stages);

  /// The unknowns of the last solution.
  std::vector<double> operator()(double t);

 private:
  std::vector<double> reals_;
  std::vector<int> integers_, orders_;
};

}  // namespace bench
