#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "bvpkit/options.hpp"
#include "bvpkit/problem.hpp"
#include "bvpkit/result.hpp"

namespace bvpkit {
namespace detail {
struct Engine;
}

/// Solves a problem to the tolerance, or says in the result why not.
/// Throws `InvalidInput` if the problem or the options are malformed. Concurrent solves are independent.
Result solve(const Problem& problem, const Options& options = {});

/// Keeps its memory from one solve to the next, which speeds up a sweep. The results are those of `solve`.
/// One thread at a time may use it.
class Solver {
 public:
  Solver();
  /// Takes over the other's memory.
  Solver(Solver&& other) noexcept;
  /// Takes over the other's memory, and frees its own.
  Solver& operator=(Solver&& other) noexcept;
  ~Solver();

  /// As `bvpkit::solve`.
  Result solve(const Problem& problem, const Options& options = {});

 private:
  std::unique_ptr<detail::Engine> engine_;
};

/// Solves the problems on `options.threads` threads, which may call the callables, the guess and the progress
/// callback at the same time. If any solve throws, the exception of the first such problem is passed on.
std::vector<Result> solve_all(std::span<const Problem> problems, const Options& options = {});

/// Solves `family(to)` by way of `family(from)` and the values between, each from the solution and the mesh
/// of the last. The steps are automatic, and geometric if both values have the same sign. If the way is
/// blocked, the message says where, and the solution is the last one found.
Result solve_by_continuation(const std::function<Problem(double)>& family, double from, double to,
                             const Options& options = {});

/// A guess by integration from the left end, with Boost.Odeint. `start` has each unknown's derivatives below
/// its order, one unknown after the other. The guess is constant beyond a point that the integration cannot
/// pass. Throws `InvalidInput` for an infinite interval or a problem with integrals.
Guess guess_by_integration(const Problem& problem, const std::vector<double>& start);

/// What can be said of a problem without solving it.
struct Structure {
  /// The differentiation index, 0 for an ODE.
  std::size_t index = 0;
  /// The number of conditions that the equations take.
  std::size_t degrees_of_freedom = 0;
  /// How many the problem has.
  std::size_t conditions = 0;
  /// How many it needs, one for each parameter included.
  std::size_t conditions_needed = 0;
  /// Whether there are enough, and they say more than the equations already do, as far as the guess shows.
  bool fits = false;
  /// That the conditions fit, or why they do not.
  std::string message{};
};

/// Finds the index and counts the conditions, without solving. Conditions that do not fit are reported in the
/// result.
Structure check(const Problem& problem, const Options& options = {});

}  // namespace bvpkit
