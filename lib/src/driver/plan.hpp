#pragma once

#include <memory>
#include <span>
#include <vector>

#include "bvpkit/options.hpp"
#include "discretise/model.hpp"
#include "mesh/size_field.hpp"
#include "piecewise/accuracy.hpp"
#include "scheme/scheme.hpp"

namespace bvpkit::detail {

/// What a solve is asked for, apart from the equations.
struct Plan {
  const Options* options = nullptr;
  std::shared_ptr<const Scheme> scheme;
  Accuracy accuracy;
  std::span<const Bound> bounds;
  /// The points that every mesh contains, and the narrow features that every mesh resolves.
  std::vector<double> fixed;
  std::vector<Spot> spots;
  bool adapt = true;
  /// A stepping stone only has to be a good guess: its estimate is not verified, and its meshes stay small.
  bool stepping_stone = false;
  /// Whether to go on refining a nonlinear solution that is far off and gets no better. It is usually
  /// spurious.
  bool is_patient = true;

  [[nodiscard]] Plan as_stepping_stone() const;
};

/// Throws `InvalidInput` unless the options are well formed and fit the shape.
void validate(const Options& options, const Shape& shape);

/// The options with every tolerance multiplied by `factor`.
Options tightened(Options options, double factor);

Accuracy accuracy_of(const Options& options, const Shape& shape);

/// The scheme that the options name. `automatic` stands in for `Nodes::automatic`.
std::shared_ptr<const Scheme> scheme_of(const Options& options, const Accuracy& accuracy, Nodes automatic);

}  // namespace bvpkit::detail
