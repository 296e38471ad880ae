#pragma once

#include <memory>
#include <utility>

#include "bvpkit/guess.hpp"
#include "bvpkit/problem.hpp"

namespace bvpkit::detail {

struct Access {
  static const Callables& callables(const Problem& problem) { return problem.callables_; }
  static const Guess::Function& function(const Guess& guess) { return guess.function_; }
  static const std::vector<double>& points(const Guess& guess) { return guess.points_; }
  static const Solution& solution(const Guess& guess) { return guess.solution_; }
  static const SolutionData& data(const Solution& solution) { return solution.data(); }

  static Problem make_problem(Shape shape, std::shared_ptr<const Form> expressions) {
    return {std::move(shape), Callables{{}, {}, {}, std::move(expressions)}};
  }

  static Solution make_solution(std::shared_ptr<const SolutionData> data) {
    Solution solution;
    solution.data_ = std::move(data);
    return solution;
  }
};

}  // namespace bvpkit::detail
