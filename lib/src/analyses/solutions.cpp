#include "bvpkit/solutions.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <deque>
#include <utility>

#include "analyses/root_search.hpp"
#include "base/floating_point.hpp"
#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "bvpkit/solve.hpp"
#include "model/move_ends.hpp"
#include "solve/infinite_reach.hpp"
#include "solve/restatement.hpp"
#include "solve/time_limit.hpp"
#include "solve/trivial.hpp"

namespace bvpkit {
namespace detail {
namespace {

constexpr size_t most_solutions = 1000, most_effort = 1000;
/// The search ends after so many starts in a row without a new solution, or sooner when they have cost this
/// much, which is a second or two. Even the dearest problem gets a few. Empirical.
constexpr size_t fewest_vain_starts = 16;
constexpr double most_vain_starts = 1500, most_vain_cost = 1.5e8;
/// Each known solution draws its share of the starts, so every so many of them add as much again.
constexpr double solutions_per_patience = 10;
/// The cuts of an infinite interval that are searched in turn, in units of the first one of a solve. A
/// solution with more zeros reaches further.
constexpr std::array search_cuts{1.0, 3.0};
/// Two approximations of one solution differ by at most twice the tolerance. This leaves a margin.
constexpr double distinct_tolerances = 3;

/// Whether two converged solutions must stand for different true ones.
bool are_distinct(const Solution& first, const Solution& second, const Accuracy& accuracy) {
  const auto differ = [](double a, double b, const Tolerance& tolerance) {
    return std::abs(a - b) > distinct_tolerances * (tolerance.absolute +
                                                    tolerance.relative * std::max(std::abs(a), std::abs(b)));
  };
  const SolutionData& a = Access::data(first);
  const SolutionData& b = Access::data(second);
  for (size_t p = 0; p < accuracy.parameters; ++p) {
    if (differ(a.values.tail()[p], b.values.tail()[p], accuracy.tolerance)) return true;
  }
  for (const Mesh* mesh : {&a.values.mesh(), &b.values.mesh()}) {
    for (size_t i = 0; i < mesh->intervals(); ++i) {
      for (const double s : {0.1, 0.5, 0.8}) {
        const double t = (*mesh)[i] + s * mesh->width(i);
        for (const auto& [j, d, tolerance] : accuracy.demands) {
          if (differ(a.evaluate(a.values, t, j, d), b.evaluate(b.values, t, j, d), tolerance)) return true;
        }
      }
    }
  }
  return false;
}

class Collector {
 public:
  Collector(const Problem& problem, const SolutionsRequest& request, const Options& options)
      : problem_(problem), restated_(problem, options.guess), request_(request), options_(options) {}

  SolutionSet run() {
    const Result first = solve_from(options_);
    if (first.converged()) keep(first);
    const Form& form = restated_.form;
    try {
      if (!form.is_linear() && !is_done()) search(form);
    } catch (const TimeIsUp&) {
      is_cancelled_ = true;
    }
    const size_t found = set_.solutions.size();
    set_.status = found > 0 ? Status::converged : is_cancelled_ ? Status::cancelled : first.status;
    set_.message =
        (found == 0 ? "Found no solution" : "Found " + counted(found, "solution")) +
        (found > 0 && found < request_.count ? " of the " + std::to_string(request_.count) + " asked for"
                                             : "") +
        (found == 0   ? ". "
         : found == 1 ? ", within the tolerance. "
                      : ", each within the tolerance. ") +
        ending(form.is_linear());
    if (found == 0 && !is_cancelled_) set_.message += " From the guess: " + first.message;
    return std::move(set_);
  }

 private:
  [[nodiscard]] bool is_done() const { return is_cancelled_ || set_.solutions.size() == request_.count; }

  [[nodiscard]] std::string ending(bool is_linear) const {
    const std::string rest = set_.solutions.empty() ? "." : "; there may be more.";
    if (is_out_of_time()) return "The time limit ended the search" + rest;
    if (is_cancelled_) return "The progress callback cancelled the search" + rest;
    if (is_linear) return "The problem is linear, so no other starts were tried.";
    if (is_done()) return "There may be more.";
    std::string sentence = "The last " + counted(vain_starts_, "start") +
                           " led to nothing new; another guess or more effort may find " +
                           (set_.solutions.empty() ? "one." : "more.");
    if (refusal_.empty()) return sentence;
    return sentence + " A candidate was left out as " + refusal_;
  }

  Result solve_from(const Options& options) {
    Result result = solver_.solve(problem_, options);
    set_.work += result.work;
    is_cancelled_ = result.status == Status::cancelled;
    return result;
  }

  void keep(Result result) {
    const size_t advice = result.message.find(advice_on_trivial);
    if (advice != std::string::npos) result.message.erase(advice, advice_on_trivial.size());
    avoid(result.solution);
    set_.solutions.push_back(std::move(result));
    vain_starts_ = 0;
    vain_cost_ = 0;
  }

  void avoid(const Solution& solution) {
    const Solution known = restated_.lift(solution);
    if (known.empty()) return;
    for (RootSearch& own : searches_) own.add_solution(known);
  }

  void search(const Form& form) {
    const Shape& shape = restated_.shape;
    if (is_infinite(form.interval)) {
      const Reach reach(form, options_.guess);
      for (const double cut : search_cuts)
        searches_.emplace_back(move_ends(form, reach.at(cut * reach.first)), shape, options_);
    } else {
      searches_.emplace_back(form, shape, options_);
    }
    for (const Result& result : set_.solutions) avoid(result.solution);
    for (size_t turn = 0; !is_done() && !is_exhausted(); ++turn)
      try_start(searches_[turn % searches_.size()]);
  }

  [[nodiscard]] bool is_exhausted() const {
    if (vain_starts_ < request_.effort * fewest_vain_starts) return false;
    const double patience = static_cast<double>(request_.effort) *
                            (1 + static_cast<double>(set_.solutions.size()) / solutions_per_patience);
    return static_cast<double>(vain_starts_) >= patience * most_vain_starts ||
           vain_cost_ > patience * most_vain_cost;
  }

  void try_start(RootSearch& own) {
    const Solution candidate = own.try_next_start();
    set_.work += own.work();
    ++vain_starts_;
    vain_cost_ += own.cost();
    is_cancelled_ = own.is_cancelled();
    if (candidate.empty()) return;

    Options options = starting_from(restated_.restore(candidate), options_);
    if (Access::solution(options.guess).empty()) return own.add_decoy(candidate);
    options.strategies = false;  // they would lead away from the candidate
    Result result = solve_from(options);
    vain_cost_ += cost_of(own.model(), result.history, result.nodes.size());
    if (result.converged() && is_new(result.solution)) return keep(std::move(result));
    own.add_decoy(candidate);
    // With these there probably is a solution, which the user may want to know of.
    const bool is_telling = result.status == Status::limited_by_rounding ||
                            result.status == Status::limit_reached ||
                            (result.status == Status::singular && searches_.size() == 1);
    if (is_telling && refusal_.empty() && !result.solution.empty() && is_new(result.solution))
      refusal_ = std::string(to_string(result.status)) + ": " + result.message;
  }

  [[nodiscard]] bool is_new(const Solution& solution) const {
    const Accuracy accuracy = accuracy_of(options_, problem_.shape());
    return std::all_of(set_.solutions.begin(), set_.solutions.end(),
                       [&](const Result& known) { return are_distinct(solution, known.solution, accuracy); });
  }

  const Problem& problem_;
  Restatement restated_;
  SolutionsRequest request_;
  const Options& options_;
  Solver solver_;
  /// They cannot be moved.
  std::deque<RootSearch> searches_;
  SolutionSet set_;
  /// Since the last new solution.
  size_t vain_starts_ = 0;
  double vain_cost_ = 0;
  std::string refusal_;
  bool is_cancelled_ = false;
};

}  // namespace
}  // namespace detail

SolutionSet find_solutions(const Problem& problem, const SolutionsRequest& request, const Options& options) {
  using namespace detail;
  const DefaultArithmetic arithmetic;
  if (request.count == 0 || request.count > most_solutions)
    throw InvalidInput("the number of solutions must be from 1 to " + std::to_string(most_solutions));
  if (request.effort == 0 || request.effort > most_effort)
    throw InvalidInput("the effort must be from 1 to " + std::to_string(most_effort));
  if (!options.adapt || options.nodes == Nodes::spline)
    throw InvalidInput("a search for several solutions needs adaptive collocation");
  SolutionSet set =
      within_time_limit(options.time_limit, [&] { return Collector(problem, request, options).run(); });
  // Those found in time are as good as ever.
  if (!set.solutions.empty()) set.status = Status::converged;
  return set;
}

}  // namespace bvpkit
