#pragma once

// The steps of the solver on their own, for the tests of one step.

#include <functional>

#include "adapt/estimator.hpp"
#include "adapt/size_field.hpp"
#include "algebra/newton.hpp"
#include "collocation/transfer.hpp"
#include "model/record.hpp"
#include "support/check.hpp"

namespace support {

/// A problem on a uniform mesh, with a zero iterate.
struct Discrete {
  Discrete(const bvpkit::ProblemFile& file, size_t intervals, size_t stages,
           bvpkit::Tolerance tolerance = {1, 0})
      : model(bvpkit::detail::record(file.problem())),
        scheme(bvpkit::detail::Scheme::of(bvpkit::Nodes::gauss, stages)),
        accuracy{{}, tolerance, 0},
        x(bvpkit::detail::uniform_mesh(model.edges, intervals), {model.layout, stages}) {
    for (size_t j = 0; j < model.layout->unknowns(); ++j) accuracy.demands.push_back({j, 0, tolerance});
    system.select(model, *scheme);
  }

  void set(size_t unknown, const std::function<double(double)>& function) {
    interpolate([&](auto points,
                    auto values) { std::transform(points.begin(), points.end(), values.begin(), function); },
                unknown, x);
  }

  bvpkit::detail::Newton::Outcome solve(size_t iterations = 60, std::span<const bvpkit::Bound> bounds = {}) {
    return newton.solve(x, {accuracy, bounds, iterations, true});
  }

  const bvpkit::detail::Estimate& estimate(bvpkit::Estimator kind = bvpkit::Estimator::defect_correction) {
    REQUIRE(solve() == bvpkit::detail::Newton::Outcome::converged);
    REQUIRE(estimator.estimate(model, *scheme, kind, accuracy, x) ==
            bvpkit::detail::DiscreteSystem::Outcome::ready);
    return estimator.result();
  }

  bvpkit::detail::Model model;
  std::shared_ptr<const bvpkit::detail::Scheme> scheme;
  bvpkit::detail::Accuracy accuracy;
  bvpkit::detail::Piecewise x;
  bvpkit::detail::DiscreteSystem system;
  bvpkit::detail::Newton newton{system};
  bvpkit::detail::ErrorEstimator estimator{system};
};

}  // namespace support
