#include <algorithm>
#include <atomic>

#include "support/check.hpp"

using namespace bvpkit;
using namespace support;

namespace {

struct SolverLog {
  std::atomic<size_t> solvers = 0, factorisations = 0, repeats = 0, breaches = 0;
};

/// Givens rotations on the dense matrix, which share nothing with the library's eliminations. It also counts
/// the breaches of what `CompressedColumns` promises.
class Rotations : public SparseSolver {
 public:
  explicit Rotations(SolverLog& log) : log_(log) { ++log.solvers; }

  bool factorise(const CompressedColumns& matrix) override {
    inspect(matrix);
    const size_t size = matrix.size;
    upper_.assign(size, std::vector<double>(size));
    for (size_t c = 0; c < size; ++c) {
      for (auto e = static_cast<size_t>(matrix.starts[c]); e < static_cast<size_t>(matrix.starts[c + 1]);
           ++e) {
        if (e > static_cast<size_t>(matrix.starts[c]) && matrix.rows[e] <= matrix.rows[e - 1])
          ++log_.breaches;
        upper_.at(static_cast<size_t>(matrix.rows[e]))[c] = matrix.values[e];
      }
    }
    turns_.clear();
    for (size_t k = 0; k < size; ++k) {
      for (size_t r = k + 1; r < size; ++r) {
        if (upper_[r][k] == 0) continue;
        const double length = std::hypot(upper_[k][k], upper_[r][k]);
        turns_.push_back({k, r, upper_[k][k] / length, upper_[r][k] / length});
        for (size_t c = k; c < size; ++c) turns_.back().apply(upper_[k][c], upper_[r][c]);
      }
      if (upper_[k][k] == 0) return false;
    }
    return true;
  }

  void solve(std::span<const double> right_side, std::span<double> x) override {
    std::copy(right_side.begin(), right_side.end(), x.begin());
    for (const Turn& turn : turns_) turn.apply(x[turn.first], x[turn.second]);
    for (size_t k = x.size(); k-- > 0;) {
      for (size_t c = k + 1; c < x.size(); ++c) x[k] -= upper_[k][c] * x[c];
      x[k] /= upper_[k][k];
    }
  }

 private:
  struct Turn {
    size_t first, second;
    double cosine, sine;

    void apply(double& a, double& b) const {
      const double turned = cosine * a + sine * b;
      b = cosine * b - sine * a;
      a = turned;
    }
  };

  void inspect(const CompressedColumns& matrix) {
    std::vector<std::int64_t> pattern(matrix.starts.begin(), matrix.starts.end());
    pattern.insert(pattern.end(), matrix.rows.begin(), matrix.rows.end());
    if (matrix.has_same_pattern != (pattern == pattern_) || matrix.starts.size() != matrix.size + 1 ||
        static_cast<size_t>(matrix.starts.back()) != matrix.values.size())
      ++log_.breaches;
    pattern_ = std::move(pattern);
    ++log_.factorisations;
    if (matrix.has_same_pattern) ++log_.repeats;
  }

  SolverLog& log_;
  std::vector<std::int64_t> pattern_;
  std::vector<std::vector<double>> upper_;
  std::vector<Turn> turns_;
};

Options with_rotations(SolverLog& log, Options options = {}) {
  options.sparse_solver = [&log] { return std::make_unique<Rotations>(log); };
  return options;
}

/// Leaves every solution at zero.
class Idle : public SparseSolver {
 public:
  explicit Idle(bool is_regular) : is_regular_(is_regular) {}
  bool factorise(const CompressedColumns& /*matrix*/) override { return is_regular_; }
  void solve(std::span<const double> /*right_side*/, std::span<double> /*solution*/) override {}

 private:
  bool is_regular_;
};

ProblemFile cubic_decay() {
  return typed("0;1", "y", "y'' = 2*y^3", "y(0) = 1;y(1) = 1/2", "[exact]\ny = '1/(1 + t)'");
}

}  // namespace

TEST_CASE("a user's solver does every factorisation, of matrices that are as promised") {
  const ProblemFile fredholm =
      typed("0;1", "y", "y' = 1 - t/3 + integral(t*s*y(s), s, 0, 1) + y - t", "y(1) = 1", "[exact]\ny = 't'");
  for (const ProblemFile& file : {cubic_decay(), fredholm, problem_file("infinite/kink")}) {
    SolverLog log;
    const Result result = check_promise(file, with_rotations(log, {.tolerance = 1e-4}));
    CHECK(log.factorisations == result.work.factorisations);
    CHECK(log.breaches == 0);
  }
  SolverLog log;
  // From so far off, Newton's method factorises several times on the first mesh.
  CHECK(solve(cubic_decay().problem(), with_rotations(log, {.guess = {10}})).converged());
  CHECK(log.repeats > 0);
  CHECK(log.breaches == 0);
}

TEST_CASE("a user's solver takes each interval of a Volterra problem, and the spline") {
  SolverLog log;
  const Result marched = check_promise(
      typed("0;2", "y", "y' = 1 + integral((t - s)*y(s), s, 0, t) - t^3/6", "y(0) = 0", "[exact]\ny = 't'"),
      with_rotations(log));
  CHECK(log.factorisations >= marched.work.factorisations * marched.solution.intervals());
  SolverLog spline_log;
  const Result spline = check_promise(typed("0;1", "y", "y' = y", "y(0) = 1", "[exact]\ny = 'exp(t)'"),
                                      with_rotations(spline_log, {.nodes = Nodes::spline}));
  CHECK(spline_log.factorisations == spline.work.factorisations);
}

TEST_CASE("a user's solver serves eigenvalues, paths and studies") {
  SolverLog log;
  const EigenResult modes =
      eigen(typed("0;pi", "y", "-y'' = E*y", "y(0) = 0;y(pi) = 0", "eigenvalue = 'E'").problem(), {2},
            with_rotations(log));
  REQUIRE(modes.converged());
  CHECK(is_near(modes.pairs[1].value.real(), 4, 5e-6));
  CHECK(log.factorisations == modes.work.factorisations);

  SolverLog path_log;
  const Path path =
      follow(typed("0;1", "y", "y'' = a*y", "y(0) = 1;y'(0) = 0", "[constants]\na = 1").problem_in("a"),
             {1.1}, with_rotations(path_log));
  REQUIRE(path.converged());
  CHECK(is_near(path.points.back().solution(1)[0], std::cosh(std::sqrt(1.1)), 3e-6));
  CHECK(path_log.factorisations == path.work.factorisations);

  SolverLog study_log;
  CHECK(study_convergence(cubic_decay().problem(), {4}, with_rotations(study_log)).converged());
  CHECK(study_log.solvers == 2);  // one for the solution to compare with
}

TEST_CASE("each solve has a solver of its own, and the next solve need not use one") {
  SolverLog log;
  const std::vector<Problem> problems(4, cubic_decay().problem());
  for (const Result& result : solve_all(problems, with_rotations(log, {.threads = 2})))
    CHECK(is_near(result.solution(0.25)[0], 0.8, 2e-6));
  CHECK(log.solvers == problems.size());

  Solver solver;
  CHECK(solver.solve(problems[0], with_rotations(log)).converged());
  const size_t before = log.factorisations;
  CHECK(solver.solve(problems[0]).converged());
  CHECK(solver.solve(problems[0], {.linear_solver = LinearSolver::umfpack}).converged());
  CHECK(log.factorisations == before);
}

TEST_CASE("a solver that does not work never gives a converged result") {
  const Problem problem = cubic_decay().problem();
  CHECK_REFUSES(solve(problem, {.sparse_solver = [] { return std::make_unique<Idle>(true); }}),
                "misses the equations");
  CHECK_FALSE(solve(problem, {.sparse_solver = [] { return std::make_unique<Idle>(false); }}).converged());
  CHECK_REFUSES(solve(problem, {.sparse_solver = [] { return std::unique_ptr<SparseSolver>(); }}),
                "returned none");
  SolverLog log;
  CHECK_REFUSES(solve(problem, with_rotations(log, {.linear_solver = LinearSolver::umfpack})), "not both");
}
