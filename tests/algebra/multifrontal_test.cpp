#include "algebra/multifrontal.hpp"

#include <numeric>

#include "algebra/dissection.hpp"
#include "algebra/separators.hpp"
#include "algebra/umfpack.hpp"
#include "base/dispatch.hpp"
#include "base/product.hpp"
#include "support/discrete.hpp"
#include "support/random.hpp"

using namespace bvpkit;
using namespace bvpkit::detail;
using namespace support;

namespace {

void grow_random_tree(Random& random, size_t depth, AssemblyTree& tree) {
  const auto first = static_cast<std::uint32_t>(tree.firsts.size());
  for (size_t children = depth == 0 ? 0 : 1 + random.below(2); children > 0; --children)
    grow_random_tree(random, depth - 1, tree);
  tree.firsts.push_back(first);
}

size_t widest_separator(const Neighbours& graph) {
  const Separators separators(graph);
  size_t widest = 0;
  for (const Separators::Part& part : separators.parts) {
    widest = std::max(widest, part.end - part.separator);
    if (!part.is_cut()) continue;
    const Separators::Part& left = separators.parts[part.left];
    const auto right = std::span(separators.vertices).subspan(left.end, part.separator - left.end);
    size_t crossings = 0;
    for (size_t v = left.first; v < left.end; ++v) {
      for (const size_t other : graph[separators.vertices[v]])
        crossings += static_cast<size_t>(std::count(right.begin(), right.end(), other));
    }
    CHECK(crossings == 0);
  }
  return widest;
}

/// The first Newton step of a problem, by any solver and without a second one behind it.
struct FirstStep : Collocation {
  FirstStep(const Discrete& discrete, Factorisation& solver) {
    select(discrete.model, *discrete.scheme);
    describe_jacobian(discrete.x, std::vector<double>(
                                      discrete.x.layout().unknowns() + discrete.x.layout().parameters(), 1));
    REQUIRE(assemble(solver, discrete.x, step) == Outcome::ready);
    solver.solve(step);
  }

  Piecewise step;
};

}  // namespace

TEST_CASE("the matrix product of every instruction set matches the plain sum, and leaves the rest alone") {
  Random random(1);
  constexpr size_t stride = 48;
  for (const Kernels* own : supported_kernels()) {
    for (int trial = 0; trial < 40; ++trial) {
      const size_t rows = random.below(20), depth = random.below(18), columns = random.below(stride - lanes);
      std::vector<double> left(stride * stride), right(left), target(left);
      for (size_t i = 0; i < left.size(); ++i) {
        left[i] = random.between(-1, 1);
        right[i] = i % stride < columns ? random.between(-1, 1) : 0;
        target[i] = random.between(-1, 1);
      }
      std::vector<double> expected = target;
      for (size_t i = 0; i < rows * stride; ++i) {
        for (size_t k = 0; k < depth; ++k)
          expected[i] -= left[i / stride * stride + k] * right[k * stride + i % stride];
      }
      matrix_product_of (*own)({left.data(), rows, depth, stride}, {right.data(), depth, columns, stride},
                               target.data(), stride);
      CHECK(std::equal(target.begin(), target.end(), expected.begin(),
                       [](double a, double b) { return is_near(a, b, 1e-14); }));
    }
  }
}

TEST_CASE("the multifrontal method solves along any tree, with the same digits on any number of threads") {
  Random random(2);
  for (int trial = 0; trial < 30; ++trial) {
    const size_t size = 1 + random.below(150);
    AssemblyTree tree;
    grow_random_tree(random, random.below(8), tree);
    std::vector<double> wanted(size);
    for (double& value : wanted) {
      value = random.between(-1, 1);
      tree.homes.push_back(static_cast<std::uint32_t>(random.below(tree.firsts.size())));
    }
    // Each row has a dominant entry off the diagonal, and a size of its own.
    std::array<Multifrontal, 2> matrices;
    for (Multifrontal& matrix : matrices) matrix.begin(tree);
    std::vector<double> right_side(size);
    for (size_t row = 0; row < size; ++row) {
      const double scale = random.log_between(1e-9, 1e9);
      for (int entry = 0; entry < 5; ++entry) {
        const size_t column = entry == 0 ? (row + 7) % size : random.below(size);
        const double value = scale * random.sign() * (entry == 0 ? 5 : random.log_between(1e-4, 1));
        for (Multifrontal& matrix : matrices) matrix.add(row, column, value);
        right_side[row] += value * wanted[column];
      }
    }
    std::array solutions{right_side, right_side};
    for (size_t m = 0; m < 2; ++m) {
      REQUIRE(matrices[m].factorise(1 + 2 * m));
      matrices[m].solve(solutions[m]);
    }
    CHECK(solutions[0] == solutions[1]);
    CHECK(std::equal(wanted.begin(), wanted.end(), solutions[0].begin(),
                     [](double a, double b) { return is_near(a, b, 1e-12); }));
  }
}

TEST_CASE("the multifrontal method refuses a singular matrix, and an elimination that grows") {
  Multifrontal matrix;
  matrix.begin({{0}, {0, 0}});
  for (size_t entry = 0; entry < 4; ++entry) matrix.add(entry / 2, entry % 2, 1);
  CHECK(!matrix.factorise(1));

  // Wilkinson's matrix, whose last column doubles in each step.
  constexpr size_t size = 60;
  matrix.begin({{0}, std::vector<std::uint32_t>(size)});
  for (size_t row = 0; row < size; ++row) {
    for (size_t column = 0; column < size; ++column)
      matrix.add(row, column, column == row || column == size - 1 ? 1 : column < row ? -1 : 0);
  }
  CHECK(!matrix.factorise(1));
}

TEST_CASE("separators cut a graph, and are as small as its shape allows") {
  const auto graph_of = [](size_t count, auto earlier_neighbours) {
    Neighbours graph(count);
    for (size_t v = 1; v < count; ++v) {
      for (const size_t other : earlier_neighbours(v)) graph[v].push_back(other), graph[other].push_back(v);
    }
    return graph;
  };
  using List = std::vector<size_t>;
  CHECK(widest_separator(graph_of(500, [](size_t v) { return List{v - 1}; })) <= 2);
  CHECK(widest_separator(graph_of(500, [](size_t v) { return List{(v - 1) / 2}; })) <= 2);
  CHECK(widest_separator(graph_of(500, [](size_t v) { return List{v - 1, 0}; })) <= 3);
  CHECK(widest_separator(graph_of(500, [](size_t /*v*/) { return List{}; })) == 1);
  CHECK(widest_separator(graph_of(400, [](size_t v) {
          return List{v % 20 > 0 ? v - 1 : v - 20, v >= 20 ? v - 20 : v - 1};
        })) <= 20);
}

TEST_CASE("nested dissection and UMFPACK take the same Newton step") {
  std::vector<ProblemFile> files{
      // Wright's example, on which partial pivoting in the order of the intervals is unstable.
      typed("0;300", "u;v", "u' = -u/6 + v + 1/6 - 2;v' = u - v/6 - 1 + 1/3",
            "u(0) + u(300) = 2;v(0) + v(300) = 4"),
      typed("0;1", "a;b;c;d;e", "e = a + t;b' = c;a'' = 1e6*(a - b);d'''' = 1 + c;c' = 900*b + e",
            "a(0) = 1;a(1) = d(0.5);b(0) = c(1);b(1) = 2;d(0) = 0;d'(0) = 0;d(1) = 1;d''(1) = a'(0)")};
  for (const char* name : {"cash/t02", "general/coupled-points", "general/sixth-order",
                           "general/periodic-layers", "general/mathieu-parameter"})
    files.push_back(problem_file(name));
  for (const ProblemFile& file : files) {
    for (const size_t intervals : {4U, 37U, 500U}) {
      Discrete discrete(file, intervals, 4);
      discrete.set(0, [](double t) { return std::cos(4 * t); });
      SparseSystem system(make_umfpack());
      const Piecewise expected = FirstStep(discrete, *make_sparse_factorisation(system)).step;
      const Piecewise found = FirstStep(discrete, *make_dissected_factorisation()).step;
      double size = 0, miss = 0;
      for (size_t i = 0; i < expected.mesh().intervals(); ++i) {
        for (size_t r = 0; r < expected.space().rows(); ++r) {
          size = std::max(size, std::abs(expected.at(i, r)));
          miss = std::max(miss, std::abs(expected.at(i, r) - found.at(i, r)));
        }
      }
      INFO("problem ", (&file - files.data()), " on ", intervals);
      CHECK(miss <= 1e-9 * size);
    }
  }
}

TEST_CASE(
    "a ring of 80 unknowns with a parameter, periodic conditions and shuffled equations keeps the promise") {
  constexpr size_t count = 80;
  const auto wave = [](auto t, size_t j) {
    using std::cos;
    return cos(2 * pi * (t + static_cast<double>(j) / count));
  };
  const double rate = 4 * pi * pi + 4000 * std::pow(std::sin(pi / count), 2);
  const Problem problem(
      {.interval = {0, 1}, .orders = std::vector<size_t>(count, 2), .parameters = {0.5}},
      [&](auto t, const auto& x, auto& f) {
        for (size_t j = 0; j < count; ++j) {
          f[7 * j % count] = x(j, 2) + 1000 * (x((j + 1) % count) - 2 * x(j) + x((j + count - 1) % count)) -
                             x(j) - pow(x(j), 3) + (rate + x.parameter(0)) * wave(t, j) + pow(wave(t, j), 3);
        }
      },
      [](const auto& x, auto& g) {
        for (size_t j = 0; j < 2 * count; ++j) g[j] = x.at(0)(j / 2, j % 2) - x.at(1)(j / 2, j % 2);
        g[2 * count] = x.at(0)(0) - 1;
      });
  const Result result = solve(problem, {.tolerance = 1e-8, .threads = 2});
  REQUIRE(result.converged());
  const auto exact = [&](double t) {
    std::vector<double> values(count);
    for (size_t j = 0; j < count; ++j) values[j] = wave(t, j);
    return values;
  };
  CHECK(scaled_error(result.solution, exact, 1e-8) <= 1);
  CHECK(is_near(result.solution.parameters()[0], 1, 2e-8));
}

TEST_CASE("an error of UMFPACK is thrown with its meaning, and a singular matrix is none") {
  const std::unique_ptr<SparseSolver> solver = make_umfpack();
  const std::vector<std::int64_t> starts{0, 2, 4}, rows{0, 1, 0, 1}, unsorted{1, 0, 0, 1};
  const std::vector<double> regular{1, 3, 2, 4}, singular{1, 2, 2, 4}, right_side{5, 11};
  std::vector<double> solution(2);
  CHECK(!solver->factorise({2, starts, rows, singular}));
  CHECK_THROWS_WITH(solver->factorise({2, starts, unsorted, regular}), doctest::Contains("increasing rows"));
  CHECK_THROWS_WITH(solver->solve(right_side, solution), doctest::Contains("no valid factors"));
  REQUIRE(solver->factorise({2, starts, rows, regular}));
  solver->solve(right_side, solution);
  CHECK(is_near(solution[0], 1, 1e-14));
  CHECK(is_near(solution[1], 2, 1e-14));
}
