#include <algorithm>

#include "support/papers.hpp"

using namespace bvpkit;
using namespace support;

namespace {

/// The quantities read "x1 x2 at mesh+collocation"; "x" stands for all unknowns but u.
double measure(const TableRow& row) {
  const ProblemFile file = problem_file("dae/" + row.problem);
  Options options = options_for(row);
  options.guess = file.guess();
  const Study study = study_convergence(file.problem(), {options.intervals}, options, file.exact());
  REQUIRE(study.status == Status::converged);
  const auto says = [&](const std::string& word) { return row.quantity.find(word) != std::string::npos; };
  const Shape shape = file.problem().shape();
  double worst = 0;
  for (size_t j = 0; j < shape.names.size(); ++j) {
    if (!says(shape.names[j] + " ") && !(says("x at") && shape.names[j] != "u")) continue;
    const Observations& seen = study.rows[0].unknowns[j];
    worst =
        std::max({worst, says("mesh") ? seen.at_mesh.error : 0, says("collocation") ? seen.at_nodes.error : 0,
                  says("uniform") ? seen.uniform.error : 0});
  }
  return worst;
}

std::array<double, 2> orders_of(const std::string& name, Nodes nodes, size_t stages, size_t intervals) {
  const ProblemFile file = problem_file("dae/" + name);
  const Study study =
      study_convergence(file.problem(), {intervals, 2 * intervals},
                        {.nodes = nodes, .stages = stages, .algebraic = Algebraic::continuous}, file.exact());
  REQUIRE(study.status == Status::converged);
  const auto error = [&](size_t mesh, size_t first) {
    return std::max(study.rows[mesh].unknowns[first].at_mesh.error,
                    study.rows[mesh].unknowns[first + 1].at_mesh.error);
  };
  return {std::log2(error(0, 0) / error(1, 0)), std::log2(error(0, 2) / error(1, 2))};
}

}  // namespace

TEST_CASE("the tables of Koch et al. 2008 are reproduced") {
  const std::vector<TableRow> rows = read_table("koch-2008");
  CHECK(rows.size() == 168);
  // Problem 1.1 has values near 1000, and its algebraic unknowns amplify rounding by the number of intervals.
  for (const TableRow& row : rows)
    check_entry(row, measure(row),
                row.problem == "koch-1-1" ? (row.quantity[0] == 'x' ? 1e-9 : 1e-12) : 1e-14);
}

TEST_CASE("the table of Dick et al. 2011 is reproduced") {
  const std::vector<TableRow> rows = read_table("dick-2011");
  CHECK(rows.size() == 36);
  for (const TableRow& row : rows) check_entry(row, measure(row), 0);
}

TEST_CASE("Koch's problems 2.1 to 2.4 show their orders") {
  const auto check_orders = [](const char* name, size_t stages, double differential, double algebraic) {
    const std::array<double, 2> orders = orders_of(name, Nodes::gauss, stages, 80);
    INFO(name, ": ", orders[0], " and ", orders[1]);
    CHECK(is_near(orders[0], differential, 0.2));
    CHECK(is_near(orders[1], algebraic, 0.2));
  };
  check_orders("koch-2-1", 4, 5, 4);
  check_orders("koch-2-2", 3, 4, 4);
  check_orders("koch-2-3", 3, 4, 3);
  check_orders("koch-2-4", 5, 2.3, 1.3);
  CHECK(is_near(orders_of("koch-2-1", Nodes::radau, 4, 40)[0], 5, 0.2));
  CHECK(is_near(orders_of("koch-2-2", Nodes::radau, 3, 40)[0], 4, 0.2));
}
