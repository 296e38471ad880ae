#pragma once

// From the options of a solve to the settings of its steps.

#include "adapt/plan.hpp"
#include "bvpkit/options.hpp"

namespace bvpkit::detail {

/// Throws `InvalidInput` unless the options are well formed and fit the shape.
void validate(const Options& options, const Shape& shape);

/// The options with every tolerance multiplied by `factor`.
Options tightened(Options options, double factor);

/// With a solution as the guess, and its mesh as the first.
Options starting_from(Solution solution, Options options);

Accuracy accuracy_of(const Options& options, const Shape& shape);

/// All of the plan but its scheme and the points of its meshes, which depend on the equations.
Plan plan_of(const Options& options, const Shape& shape);

/// The scheme that the options name. `automatic` stands in for `Nodes::automatic`.
std::shared_ptr<const Scheme> scheme_of(const Options& options, const Accuracy& accuracy, Nodes automatic);

}  // namespace bvpkit::detail
