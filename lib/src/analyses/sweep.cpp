#include <algorithm>
#include <cmath>

#include "base/floating_point.hpp"
#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "bvpkit/follow.hpp"
#include "bvpkit/solve.hpp"
#include "solve/driver.hpp"
#include "solve/time_limit.hpp"

namespace bvpkit {
namespace {

using Family = std::function<Problem(double)>;

/// Whether another start might succeed.
bool is_lost(const Result& result) {
  return result.status == Status::newton_failed || result.status == Status::singular ||
         result.status == Status::not_finite || result.status == Status::blow_up ||
         result.status == Status::limit_reached || result.status == Status::unsettled;
}

class Sweep {
 public:
  Sweep(const Family& family, const Options& options) : family_(family), options_(options) {}

  Result next(double value) {
    Result result = last_.empty() ? solver_.solve(family_(value), options_) : from_last(value);
    is_adjacent_ = result.converged();
    if (result.converged()) last_ = result.solution, last_value_ = value;
    return result;
  }

 private:
  Result from_last(double value) {
    const Problem problem = family_(value);
    Options near = options_;
    near.guess = last_;
    near.strategies = false;  // they might find another branch
    if (near.adapt) near.intervals = 0, near.mesh.clear();
    Result result = solver_.solve(problem, near);
    const auto replace_by = [&](Result other) {
      detail::add_work(result, other);
      result = std::move(other);
    };
    // After a failure, the steps would only stop at the same place again.
    if (is_lost(result) && is_adjacent_ && value != last_value_) {
      Result stepped = solve_by_continuation(family_, last_value_, value, near);
      if (stepped.converged() || stepped.status == Status::cancelled) {
        replace_by(std::move(stepped));
      } else {
        result.work += stepped.work;
      }
    }
    const bool is_detached = is_lost(result) || !is_adjacent_;
    if (is_lost(result) && options_.strategies) replace_by(solver_.solve(problem, options_));
    if (result.converged() && is_detached)
      result.message += " It could not be reached in steps from " + detail::text(last_value_, 8) +
                        ", and may lie on another branch.";
    return result;
  }

  const Family& family_;
  const Options& options_;
  Solver solver_;
  Solution last_;
  double last_value_ = 0;
  /// Whether the last solution is that of the value before.
  bool is_adjacent_ = false;
};

}  // namespace

std::vector<Result> sweep(const Family& family, const std::vector<double>& values, const Options& options) {
  const detail::DefaultArithmetic arithmetic;
  if (!std::all_of(values.begin(), values.end(), [](double value) { return std::isfinite(value); }))
    throw InvalidInput("the values of a sweep must be finite");
  if (!values.empty()) detail::validate(options, family(values[0]).shape());
  const detail::Deadline deadline(options.time_limit);
  Options each = options;
  each.time_limit = infinity;
  Sweep solves(family, each);
  std::vector<Result> results;
  results.reserve(values.size());
  for (const double value : values) {
    const bool has_stopped =
        !results.empty() && (detail::is_out_of_time() || results.back().status == Status::cancelled);
    Result& result = results.emplace_back(
        has_stopped ? Result{Status::cancelled, "The sweep stopped before this value."} : solves.next(value));
    if (deadline.has_struck()) result.status = Status::timed_out;
  }
  return results;
}

}  // namespace bvpkit
