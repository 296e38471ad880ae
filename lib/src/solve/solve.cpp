#include "bvpkit/solve.hpp"

#include <chrono>

#include "base/floating_point.hpp"
#include "base/parallel.hpp"
#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "model/access.hpp"
#include "model/move_ends.hpp"
#include "model/record.hpp"
#include "model/rewrite.hpp"
#include "model/used_orders.hpp"
#include "solve/bounds_check.hpp"
#include "solve/callable_check.hpp"
#include "solve/close_calls.hpp"
#include "solve/driver.hpp"
#include "solve/fronts.hpp"
#include "solve/infinite.hpp"
#include "solve/infinite_reach.hpp"
#include "solve/preparation.hpp"
#include "solve/restatement.hpp"
#include "solve/shifts.hpp"
#include "solve/sparse_calls.hpp"
#include "solve/spline.hpp"
#include "solve/stated.hpp"
#include "solve/switching.hpp"
#include "solve/time_limit.hpp"
#include "solve/trivial.hpp"
#include "start/integration.hpp"

namespace bvpkit {

using namespace detail;

namespace {

Result solve_ordinary(Engine& engine, Form recorded, const Shape& shape, const Options& options) {
  if (options.nodes == Nodes::spline && !recorded.jumps.empty())
    throw InvalidInput("the spline is smooth, and takes no jumps or point sources");
  if (options.adapt)
    recorded.breakpoints.insert(recorded.breakpoints.end(), recorded.branch_points.begin(),
                                recorded.branch_points.end());
  const std::string suspicion =
      recorded.used_orders && recorded.used_orders->is_recorded ? recorded.used_orders->complaint(shape) : "";
  const auto solve_with_options = [&](Form form, const Options& own) {
    if (own.nodes == Nodes::spline) return solve_by_spline(engine, form, shape, own);
    if (is_infinite(form.interval)) return solve_infinite(engine, form, shape, own);
    return solve_with_switches(engine, std::move(form), shape, own, start_of(own, shape));
  };
  const auto solve_sparse = [&](Form form) {
    return solve_deciding_comparisons(std::move(form), options, std::cref(solve_with_options));
  };
  const auto solve_recorded = [&](Form form) {
    return solve_with_sparse_calls(std::move(form), std::cref(solve_sparse));
  };
  const bool is_linear = recorded.is_linear();
  const bool has_shifts = !is_linear && is_shift_invariant(recorded);
  Result result = solve_checking_callables(std::move(recorded), shape, options, std::cref(solve_recorded));
  check_bounds(shape, options, result);
  if (has_shifts) refuse_shifts(shape, options, result);
  if (!is_linear) note_trivial(shape, options, result);
  if (is_out_of_time()) note_time_limit(shape, result);
  if (!suspicion.empty()) result.message += " Note that " + suspicion + ".";
  return result;
}

Result solve_untimed(Engine& engine, const Problem& problem, const Options& options) {
  validate(options, problem.shape());
  Form recorded = record(problem);
  if (!recorded.statement) return solve_ordinary(engine, std::move(recorded), problem.shape(), options);
  return solve_stated(recorded, problem.shape(), options,
                      [&](Form form, const Shape& shape, const Options& own) {
                        return solve_ordinary(engine, std::move(form), shape, own);
                      });
}

Result solve_with(Engine& engine, const Problem& problem, const Options& options) {
  const DefaultArithmetic arithmetic;
  return within_time_limit(options.time_limit, [&] { return solve_untimed(engine, problem, options); });
}

std::string judge_conditions(const Preparation& preparation, const Shape& shape) {
  if (preparation.rank_change)
    return "a rank changes at " + shape.variable + " = " + text(*preparation.rank_change);
  if (auto complaint = preparation.miscount()) return *complaint;
  const size_t independent = preparation.select().independent;
  if (independent == preparation.needed()) return "";
  return "the problem needs " + counted(preparation.needed(), "condition") + ", but only " +
         std::to_string(independent) + " of its own add to the equations and to each other";
}

}  // namespace

Result solve(const Problem& problem, const Options& options) {
  Engine engine;
  return solve_with(engine, problem, options);
}

Solver::Solver() = default;
Solver::Solver(Solver&&) noexcept = default;
Solver& Solver::operator=(Solver&&) noexcept = default;
Solver::~Solver() = default;

Result Solver::solve(const Problem& problem, const Options& options) {
  if (!engine_) engine_ = std::make_unique<Engine>();
  return solve_with(*engine_, problem, options);
}

std::vector<Result> solve_all(std::span<const Problem> problems, const Options& options) {
  const DefaultArithmetic arithmetic;
  std::vector<Result> results(problems.size());
  if (!problems.empty()) validate(options, problems[0].shape());
  std::vector<Solver> solvers(std::min(options.threads, problems.size()));
  Options serial = options;
  serial.threads = 1;
  serial.time_limit = unbounded;
  const auto start = std::chrono::steady_clock::now();
  parallel_for(problems.size(), options.threads, [&](size_t index, size_t worker) {
    // Each thread has its own deadline, so each solve gets what is left of the common one.
    const double left =
        options.time_limit - std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    results[index] = within_time_limit(left, [&] {
      check_deadline();
      return solvers[worker].solve(problems[index], serial);
    });
  });
  return results;
}

Guess guess_by_integration(const Problem& problem, const std::vector<double>& start) {
  const DefaultArithmetic arithmetic;
  Form form = Restatement(problem).form;
  if (is_infinite(form.interval) || form.graph->has_integrals() ||
      !nodes_of(Op::sample, form.equations).empty()) {
    throw InvalidInput(
        "a guess by integration needs a finite interval, and equations without integrals or fixed points");
  }
  if (start.size() != form.total_order()) {
    throw InvalidInput("the integration takes " + counted(form.total_order(), "starting value") + ", not " +
                       std::to_string(start.size()));
  }
  form.conditions.clear();
  form.jumps.clear();
  const Model model(std::move(form));
  Trajectory trajectory = integrate_equations(model, start, model.form.parameters);
  return Guess::table(std::move(trajectory.points), std::move(trajectory.rows));
}

Structure check(const Problem& problem, const Options& options) {
  const DefaultArithmetic arithmetic;
  const Shape& shape = problem.shape();
  validate(options, shape);
  Form form = Restatement(problem).form;
  if (is_infinite(form.interval)) {
    if (const std::optional<Front> front = Front::of(form, shape, options)) form = front->form();
    const Reach reach(form, options.guess);
    form = move_ends(std::move(form), reach.at(reach.first));
  }
  Options plain = options;
  if (plain.nodes == Nodes::spline) plain.nodes = Nodes::automatic;
  const Preparation preparation(std::move(form), shape, plain, start_of(options, shape));
  Structure structure{preparation.index,
                      preparation.degrees_of_freedom,
                      preparation.given(),
                      preparation.needed(),
                      false,
                      judge_conditions(preparation, shape)};
  structure.fits = structure.message.empty();
  if (structure.fits) {
    const size_t surplus = structure.conditions - structure.conditions_needed;
    structure.message =
        "the conditions fit" +
        (surplus == 0 ? "" : "; the solution will be checked against the other " + std::to_string(surplus));
  }
  return structure;
}

}  // namespace bvpkit
