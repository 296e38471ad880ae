#pragma once

#include <memory>
#include <utility>

#include "bvpkit/guess.hpp"
#include "bvpkit/problem.hpp"
#include "piecewise/piecewise.hpp"

namespace bvpkit::detail {

struct SolutionData {
  Piecewise values;
  /// Empty if there is no estimate.
  Piecewise error;
  /// Those of the problem. The pieces may hold more, which transforms added.
  size_t unknowns = 0, parameters = 0;
};

struct Access {
  static const Callables& callables(const Problem& problem) { return problem.callables_; }
  static const Guess::Function& function(const Guess& guess) { return guess.function_; }
  static const Solution& solution(const Guess& guess) { return guess.solution_; }
  static const SolutionData& data(const Solution& solution) { return solution.data(); }

  static Problem make_problem(Shape shape, std::shared_ptr<const Form> expressions) {
    return {std::move(shape), Callables{{}, {}, {}, std::move(expressions)}};
  }

  static Solution make_solution(SolutionData data) {
    Solution solution;
    solution.data_ = std::make_shared<const SolutionData>(std::move(data));
    return solution;
  }
};

}  // namespace bvpkit::detail
