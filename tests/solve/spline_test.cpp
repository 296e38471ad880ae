#include <map>

#include "support/papers.hpp"

using namespace bvpkit;
using namespace support;

namespace {

double stability_figure(const TableRow& row) {
  const SplineStability stability = spline_stability(row.nodes[0], row.nodes[1]);
  if (row.table == "1") return stability.eigenvalues[row.quantity.back() == '1' ? 0 : 1].real();
  if (row.table == "3") return stability.norm;
  auto power = stability.matrix;
  for (int n = std::stoi(row.quantity.substr(row.quantity.rfind(' '))); n > 1; --n) {
    for (auto& line : power)
      line = {line[0] * stability.matrix[0][0] + line[1] * stability.matrix[1][0],
              line[0] * stability.matrix[0][1] + line[1] * stability.matrix[1][1]};
  }
  return std::max(std::abs(power[0][0]) + std::abs(power[0][1]),
                  std::abs(power[1][0]) + std::abs(power[1][1]));
}

/// The quantities read "x3 at t=2.0".
double error_figure(const TableRow& row) {
  static std::map<std::string, Solution> solutions;
  const ProblemFile file = problem_file("higher-index/" + row.problem);
  const Shape shape = file.problem().shape();
  Solution& solution = solutions[row.table + std::to_string(row.size) + std::to_string(row.nodes[0])];
  if (solution.empty()) {
    const auto steps = static_cast<size_t>(std::lround(shape.interval.right / row.size));
    solution = solve_file(file, {.nodes = Nodes::spline,
                                 .custom_nodes = {row.nodes[0], row.nodes[1]},
                                 .intervals = steps,
                                 .adapt = false})
                   .solution;
  }
  const auto unknown =
      std::find(shape.names.begin(), shape.names.end(), row.quantity.substr(0, row.quantity.find(' '))) -
      shape.names.begin();
  return error_at(solution, file.exact(), static_cast<size_t>(unknown),
                  {std::stod(row.quantity.substr(row.quantity.find('=') + 1))});
}

}  // namespace

TEST_CASE("Mahmoud's tables are reproduced as far as double precision allows") {
  // Table 5 has values up to e^10. In table 7 each level of the index multiplies the rounding of the one
  // before.
  const std::map<std::string, double> rounding{{"x1", 1e-12}, {"x2", 1e-12}, {"x3", 1e-10},
                                               {"x4", 1e-11}, {"y ", 1e-9},  {"y1", 1e-15},
                                               {"y2", 1e-12}, {"y3", 1e-9},  {"y4", 1e-6}};
  size_t checked = 0;
  for (const TableRow& row : read_table("mahmoud-2010")) {
    if (row.table == "6") continue;  // it runs across a pole
    ++checked;
    check_entry(row, row.problem.empty() ? stability_figure(row) : error_figure(row),
                row.table > "4"    ? rounding.at(row.quantity.substr(0, 2))
                : row.table == "4" ? 1e-13
                                   : 0);
  }
  CHECK(checked == 150);
}

TEST_CASE("the spline keeps the promise, and is twice continuously differentiable") {
  const Solution spline =
      check_promise(problem_file("higher-index/mahmoud-4-1"), {.tolerance = 1e-8, .nodes = Nodes::spline})
          .solution;
  const double t = spline.mesh()[3];
  CHECK(is_near(spline(t, 2)[2], spline(std::nextafter(t, 0), 2)[2], 1e-10));
}

TEST_CASE("given starting derivatives are used") {
  const ProblemFile file = problem_file("higher-index/mahmoud-4-1");
  Options options{
      .nodes = Nodes::spline, .spline_start = {{1, -1}, {1, -2}, {1, -2}}, .intervals = 10, .adapt = false};
  check_promise(file, options);
  options.spline_start = {{1, 0}, {1, 0}, {1, 0}};
  CHECK(solve_file(file, options).status == Status::tolerance_not_met);
}

TEST_CASE("unstable nodes and boundary conditions are refused") {
  CHECK(spline_stability(0.53, 0.994).stable());
  CHECK_FALSE(spline_stability(0.5, 0.9998).stable());
  const Result result = solve_file(problem_file("higher-index/mahmoud-4-1"),
                                   {.nodes = Nodes::spline, .custom_nodes = {0.5, 0.99}});
  CHECK(result.status == Status::unsuitable_scheme);
  check_mentions(result.message, "1.101");
  CHECK_REFUSES(solve_file(problem_file("cash/t01"), {.nodes = Nodes::spline}), "initial value problems");
}
