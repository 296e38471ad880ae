#include "collocation/kernel_blocks.hpp"

#include "collocation/integral_terms.hpp"
#include "support/discrete.hpp"
#include "support/random.hpp"

using namespace bvpkit;
using namespace bvpkit::detail;
using namespace support;

namespace {

struct BlockComparison {
  /// The largest difference from the plain rule, as a share of the magnitudes of its terms.
  double miss = 0;
  /// The intervals that were integrated over, as a share of those of the plain rule.
  double work = 0;
};

/// Along an unknown that jumps from interval to interval, on an uneven mesh of [0, 1].
BlockComparison compare_blocks(const std::string& integral, size_t intervals) {
  const Model model(record(typed("0;1", "y", "y = integral(" + integral + ")", "").problem()));
  Random random(3);
  std::vector<double> points{0};
  for (size_t i = 1; i < intervals; ++i)
    points.push_back(
        std::pow((static_cast<double>(i) + random.between(-0.3, 0.3)) / static_cast<double>(intervals), 1.5));
  points.push_back(1);
  Piecewise x(make_mesh(points), {model.layout, 2});
  for (size_t i = 0; i < intervals; ++i)
    x.at(i, 0) = random.between(1, 2), x.at(i, 1) = random.between(-0.5, 0.5);
  Quadrature quadrature(model.kernels[0], x, {});
  KernelBlocks blocks(quadrature);
  size_t summed = 0;
  const auto summer = [&](Quadrature::Stretch stretch) {
    summed += stretch.end - stretch.first;
    return quadrature.over(stretch);
  };
  BlockComparison comparison;
  constexpr size_t points_each = 4;
  for (size_t p = 0; p < points_each * intervals; ++p) {
    const auto [far, near] =
        blocks.split(p / points_each, static_cast<double>(p % points_each) / (points_each - 1), summer);
    double value = far;
    for (const Quadrature::Stretch& stretch : near) value += summer(stretch).value;
    if (p % points_each != p / points_each % points_each) continue;
    const Quadrature::Sum plain = quadrature.over({0, intervals});
    const double miss = std::abs(value - plain.value) / (plain.magnitude + 1e-300);
    if (!(miss <= comparison.miss)) comparison.miss = miss;
  }
  comparison.work =
      static_cast<double>(2 * summed) / static_cast<double>(points_each * intervals * intervals);
  return comparison;
}

}  // namespace

TEST_CASE("low-rank blocks match the plain rule to rounding, with a fraction of its work") {
  for (const std::string integral :
       {"exp(t - s)*y(s), s, 0, t", "sin(30*(t - s))*y(s)^2, s, 0, t", "exp(-t*y(s)), s, t, 1",
        "cos(t*s)*y(s), s, 1, 0", "y(s)/sqrt(t - s), s, 0, t", "log(abs(t - s))*y(s), s, 0, 1",
        "y(s)/(1e-8 + (t - s)^2), s, 0, t", "besselj(0, 5*(t - s))*y(s), s, 0, t", "t*y(s), s, t/2, t",
        "abs(t - s - 0.3)*y(s), s, 0, t", "heaviside(t - 0.4)*y(s), s, 0, t"}) {
    INFO(integral);
    const BlockComparison comparison = compare_blocks(integral, 800);
    CHECK(comparison.miss < 1e-14);
    CHECK(comparison.work < 0.3);
  }
}

TEST_CASE("the work of low-rank blocks is close to linear in the intervals") {
  const std::string integral = "exp(t - s)*y(s), s, 0, t";
  CHECK(compare_blocks(integral, 1600).work < 0.3 * compare_blocks(integral, 400).work);
}

TEST_CASE("a kernel with rounding errors of its own has low-rank blocks that are about as exact as it is") {
  const BlockComparison comparison = compare_blocks("cos(t + 1000 - s)*y(s), s, 0, t", 800);
  CHECK(comparison.miss < 2000 * epsilon);
  CHECK(comparison.work < 0.2);
}

TEST_CASE("low-rank blocks miss nothing that lies between their nodes") {
  for (const std::string integral :
       {"(1 + exp(-((t - 0.613)/0.002)^2))*y(s), s, 0, t",
        "(1 + heaviside(t - 0.61)*heaviside(0.62 - t))*y(s), s, 0, t",
        "(1 + tanh(4000*(t - 0.61)) - tanh(4000*(t - 0.62)))*y(s), s, 0, t",
        "(1 + cos(t - 0.613)^1e6)*y(s), s, 0, t", "(1 + ((((cos(t - 0.613)^16)^16)^16)^16)^16)*y(s), s, 0, t",
        "(1 + max(0, 1e-4 - (t - 0.613)^2 - (s - 0.2)^2))*y(s), s, 0, t",
        "exp(-1e6*(t - 0.613)^2*y(s)) + t*y(s), s, 0, t", "t*y(s), s, 0, t - 0.3*exp(-((t - 0.613)/0.002)^2)",
        "exp(-400*(t - s))*y(s), s, 0, t", "exp(60*t)*y(s), s, 0, t", "sin(y(t) - y(s)), s, 0, t"}) {
    INFO(integral);
    CHECK(compare_blocks(integral, 400).miss < 1e-13);
  }
}

TEST_CASE("kept integrals follow a change of the coefficients") {
  Discrete discrete(typed("0;1", "y", "y = integral(t*y(s), s, 0, t)", ""), 64, 2);
  std::shared_ptr<IntegralTerms> kept;
  for (const double value : {1.0, 3.0}) {
    discrete.set(0, [=](double /*t*/) { return value; });
    CHECK(
        is_near(IntegralTerms::of(discrete.model.kernels, discrete.x, {}, kept).at(0, 63, 1), value, 1e-14));
  }
}

TEST_CASE("Volterra equations keep the promise on thousands of intervals") {
  const Result renewal =
      check_promise(problem_file("kernels/renewal-three-stages"), {.tolerance = 1e-11, .stages = 3});
  CHECK(renewal.solution.mesh().size() > 1000);
  check_promise(problem_file("integral/zhang-1"),
                {.tolerance = 1e-8, .stages = 3, .intervals = 1000, .adapt = false});
  check_promise(typed("0;1", "y",
                      "y = 1 + t + 2*t^0.5 + 8/3*t^1.5 + 16/15*t^2.5 - integral(y(s)^2/sqrt(t - s), s, 0, t)",
                      "", "[exact]\ny = '1 + t'"),
                {.tolerance = 1e-11, .stages = 2, .intervals = 200});
}
