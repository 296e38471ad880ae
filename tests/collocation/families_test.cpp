#include "collocation/nodes.hpp"
#include "support/check.hpp"

using namespace bvpkit;
using namespace support;

namespace {

std::vector<double> chebyshev_zeros(size_t stages) {
  std::vector<double> nodes(stages);
  for (size_t j = 0; j < stages; ++j)
    nodes[j] = (1 - std::cos(pi * (static_cast<double>(j) + 0.5) / static_cast<double>(stages))) / 2;
  return nodes;
}

}  // namespace

TEST_CASE("the order of a quadrature rule is found from its nodes") {
  for (size_t k = 1; k <= detail::max_stages; ++k) {
    INFO(k, " stages");
    CHECK(detail::quadrature_order(chebyshev_zeros(k)) == k + k % 2);
    for (const detail::NodeFamily& family : detail::node_families) {
      if (k >= family.fewest_stages) CHECK(detail::quadrature_order(family.nodes(k)) == family.order(k));
    }
  }
  CHECK(detail::quadrature_order({0, 0.5, 1}) == 4);   // Simpson
  CHECK(detail::quadrature_order({0, 2.0 / 3}) == 3);  // Radau, from the left
  CHECK(detail::quadrature_order({0.1, 0.3, 0.8}) == 3);
}

TEST_CASE("the tolerance picks the stages of a user's family, and the promise holds") {
  const ProblemFile file = problem_file("cash/t01");
  const Result loose = check_promise(file, {.tolerance = 1e-3, .node_family = chebyshev_zeros});
  const Result tight = check_promise(file, {.tolerance = 1e-10, .node_family = chebyshev_zeros});
  CHECK(loose.nodes.size() < tight.nodes.size());
  CHECK(tight.nodes == chebyshev_zeros(tight.solution.stages()));
  CHECK(check_promise(file, {.stages = 3, .node_family = chebyshev_zeros}).nodes == chebyshev_zeros(3));
  const EigenResult modes =
      eigen(problem_file("eigen/oscillator").problem(), {2}, {.node_family = chebyshev_zeros});
  REQUIRE(modes.converged());
  CHECK(is_near(modes.pairs[1].value.real(), 3, 4e-6));
}

TEST_CASE("a user's copy of a built-in family solves as that family does") {
  const ProblemFile file = problem_file("cash/t01");
  const Result own = solve_file(file, {.stages = 2, .node_family = detail::gauss_nodes});
  CHECK(own.solution.mesh() == solve_file(file, {.stages = 2}).solution.mesh());
  CHECK(solve_file(problem_file("higher-index/pendulum"), {.node_family = detail::radau_nodes}).converged());
}

TEST_CASE("what a family returns is checked") {
  const auto with_nodes = [](const std::vector<double>& nodes, Nodes named = Nodes::automatic) {
    return solve_file(problem_file("cash/t01"),
                      {.nodes = named, .stages = 2, .node_family = [&](size_t) { return nodes; }});
  };
  CHECK_REFUSES(with_nodes({}), "for 2 stages the node family returned 0 nodes");
  for (const std::vector<double>& nodes :
       {std::vector{0.5, 0.5}, {-0.5, 0.5}, {0.5, 1.5}, {0.5, std::nan("")}})
    CHECK_REFUSES(with_nodes(nodes), "do not increase within [0, 1]");
  CHECK_REFUSES(with_nodes({0.2, 0.8}, Nodes::radau), "not both");
}

TEST_CASE("the nodes have their enumerators' names") {
  std::string names;
  for (const NamedNodes& named : named_nodes())
    names += std::string(named.name) + std::to_string(static_cast<int>(named.nodes));
  CHECK(names == "automatic0gauss1radau2lobatto3equidistant4spline6");
}
