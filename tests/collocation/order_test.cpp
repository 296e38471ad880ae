#include "support/check.hpp"

using namespace bvpkit;
using namespace support;

namespace {

ProblemFile first_order() {
  return typed("0;2", "y", "y' = y*cos(3*t) + y^2 - exp(2*sin(3*t)/3)", "y(2) = exp(sin(6)/3)",
               "[exact]\ny = 'exp(sin(3*t)/3)'\n[guess]\ny = 1");
}

Observations last_of(const ProblemFile& file, const Options& options, size_t intervals) {
  Options guessed = options;
  guessed.guess = file.guess();
  const Study study = study_convergence(file.problem(), {intervals, 2 * intervals}, guessed, file.exact());
  REQUIRE(study.status == Status::converged);
  return study.rows.back().unknowns[0];
}

}  // namespace

TEST_CASE("the orders at mesh points are 2k, 2k - 1 and 2k - 2") {
  for (int loss = 0; loss <= 2; ++loss) {
    const Nodes nodes = loss == 0 ? Nodes::gauss : loss == 1 ? Nodes::radau : Nodes::lobatto;
    for (int k = loss == 2 ? 2 : 1; k <= 4; ++k) {
      INFO(k, " stages, loss ", loss);
      CHECK(
          is_near(last_of(first_order(), {.nodes = nodes, .stages = static_cast<size_t>(k)}, k < 3 ? 160 : 16)
                      .at_mesh.order,
                  2 * k - loss, 0.25));
    }
  }
}

TEST_CASE("equidistant and custom nodes have the order of their quadrature rule") {
  CHECK(
      is_near(last_of(first_order(), {.nodes = Nodes::equidistant, .stages = 2}, 80).at_mesh.order, 2, 0.1));
  CHECK(
      is_near(last_of(first_order(), {.nodes = Nodes::equidistant, .stages = 3}, 80).at_mesh.order, 4, 0.1));
  CHECK(is_near(
      last_of(first_order(), {.nodes = Nodes::custom, .custom_nodes = {0.1, 0.3, 0.8}}, 160).at_mesh.order, 3,
      0.15));
}

TEST_CASE("between mesh points the order is k + m") {
  const ProblemFile file =
      typed("0;2", "y", "y'' + 9*y = 0", "y(0) = 0;y(2) = sin(6)", "[exact]\ny = 'sin(3*t)'");
  const Observations seen = last_of(file, {.stages = 4}, 16);
  CHECK(is_near(seen.uniform.order, 6, 0.15));
  CHECK(seen.uniform.error ==
        doctest::Approx(seen.uniform.constant * std::pow(2.0 / 32, seen.uniform.order)).scale(0));
}

TEST_CASE("three stages of each family have their textbook nodes") {
  const auto nodes_of = [](Nodes nodes) {
    return solve_file(first_order(), {.tolerance = 1e-3, .nodes = nodes, .stages = 3}).nodes;
  };
  CHECK(is_near(nodes_of(Nodes::gauss)[0], 0.5 - std::sqrt(15) / 10, 1e-15));
  CHECK(is_near(nodes_of(Nodes::radau)[0], (4 - std::sqrt(6)) / 10, 1e-15));
  CHECK(is_near(nodes_of(Nodes::lobatto)[1], 0.5, 1e-15));
}

TEST_CASE("every family works up to 20 stages") {
  for (const Nodes nodes : {Nodes::gauss, Nodes::radau, Nodes::lobatto, Nodes::equidistant}) {
    for (const size_t stages : {2U, 12U, 20U})
      check_promise(first_order(), {.tolerance = 1e-7, .nodes = nodes, .stages = stages});
  }
}

TEST_CASE("nodes at a singular end are called unsuitable") {
  const Result result = solve_file(problem_file("general/emden"), {.nodes = Nodes::lobatto});
  CHECK(result.status == Status::unsuitable_scheme);
  check_mentions(result.message, "r = 0");
}

TEST_CASE("a study without an exact solution agrees with one that has it") {
  const ProblemFile file = first_order();
  const Options options{.guess = file.guess(), .stages = 2};
  const double blind = study_convergence(file.problem(), {10}, options).rows[0].unknowns[0].uniform.error;
  CHECK(blind ==
        doctest::Approx(
            study_convergence(file.problem(), {10}, options, file.exact()).rows[0].unknowns[0].uniform.error)
            .scale(0));
}
