#include "adapt/monitor.hpp"
#include "support/check.hpp"

using namespace bvpkit::detail;

namespace {

MeshPtr unit_mesh(size_t intervals) { return uniform_mesh(std::array{0.0, 1.0}, intervals); }

MeshConstraints unit_constraints() { return {.fixed = {0, 1}, .max_intervals = 10'000}; }

/// The mesh that the monitor asks for if each of 64 intervals makes the error `error(middle)`.
template <class Error>
MeshPtr monitored(size_t order, Error error, size_t stalls = 0) {
  const MeshPtr mesh = unit_mesh(64);
  Estimate estimate;
  for (size_t i = 0; i < mesh->intervals(); ++i) estimate.difference.local.push_back(error(mesh->middle(i)));
  estimate.misfit = estimate.difference.whole = estimate.difference.local;
  estimate.difference.worst = *std::max_element(estimate.misfit.begin(), estimate.misfit.end());
  const std::array edges{0.0, 1.0};
  return Monitor(edges, order).widths(mesh, estimate, stalls).equidistribute(unit_constraints());
}

}  // namespace

TEST_CASE("equidistribution inverts the integral of 1 / width") {
  // With the width (1 + 9 t) / 100 that integral is 100 log(1 + 9 t) / 9, so 1 + 9 t is a geometric series.
  const MeshPtr fine = unit_mesh(1000);
  std::vector<double> widths;
  for (size_t i = 0; i < fine->intervals(); ++i) widths.push_back((1 + 9 * fine->middle(i)) / 100);
  const MeshPtr mesh = SizeField(*fine, widths).equidistribute(unit_constraints());
  REQUIRE(mesh->intervals() == 32);  // 25.6, rounded up to whole blocks
  for (size_t i = 0; i <= 32; ++i)
    CHECK(1 + 9 * (*mesh)[i] == doctest::Approx(std::pow(10, static_cast<double>(i) / 32)).epsilon(1e-4));
}

TEST_CASE("a mesh has its fixed points, its refinements and its stretches, and is graded") {
  MeshConstraints constraints = unit_constraints();
  constraints.fixed = {0, 0.123, 1};
  constraints.refinements = {{0.4, 1e-9}};
  constraints.stretches = {{0.7, 0.8, 1e-3}};
  const MeshPtr mesh = refined(*unit_mesh(4), 1, constraints);
  CHECK((*mesh)[mesh->find(0.123)] == 0.123);
  CHECK(mesh->width(mesh->find(0.4)) < 2e-9);
  CHECK(mesh->find(0.8) - mesh->find(0.7) >= 100);
  // Two logarithmic flanks of the point and of the stretch, and the rest.
  CHECK(mesh->intervals() < 100 + 2 * std::log(1e9) + 2 * std::log(1e3) + 8);
  for (size_t i = 1; i < mesh->intervals(); ++i) {
    if ((*mesh)[i] != 0.123) CHECK(std::abs(std::log(mesh->width(i) / mesh->width(i - 1))) < 1.05);
  }
  constraints.max_intervals = 100;
  CHECK(refined(*unit_mesh(4), 1, constraints) == nullptr);
}

TEST_CASE("the monitor scales widths by the root of the error that the order gives") {
  // It aims at a fifth of the tolerance.
  CHECK(monitored(4, [](double) { return 0.2 * 81; })->intervals() == 3 * 64);
  CHECK(monitored(2, [](double) { return 0.2 * 4; })->intervals() == 2 * 64);
  CHECK(monitored(4, [](double) { return 0.2 / 16; })->intervals() == 64 / 2);
  const MeshPtr mesh = monitored(6, [](double t) { return 0.2 * std::pow(1 + 2 * t, 6); });
  CHECK(mesh->width(0) / mesh->width(mesh->intervals() - 1) == doctest::Approx(3).epsilon(0.05));
}

TEST_CASE("the monitor trusts its model only so far, and stops coarsening when the error stalls") {
  CHECK(monitored(4, [](double) { return 1e12; })->intervals() == 4 * 64);
  CHECK(monitored(
            4, [](double) { return 1e-12; }, 1)
            ->intervals() == 64);
  CHECK(monitored(
            4, [](double) { return 1e-12; }, 3)
            ->intervals() > 64);
}
