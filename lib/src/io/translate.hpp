#pragma once

#include <memory>

#include "bvpkit/guess.hpp"
#include "bvpkit/problem_file.hpp"
#include "io/document.hpp"
#include "model/form.hpp"

namespace bvpkit::detail {

/// What a problem file says.
struct Translation {
  Shape shape;
  std::shared_ptr<const Form> form;
  /// In the order of the document. NaN for one that is complex.
  std::vector<double> constants;
  /// Empty if the section gives no unknown.
  Guess::Function guess, exact;
  std::vector<double> exact_parameters;
  std::vector<ProblemFile::Quantity> unknowns, parameters, outputs;
  /// With infinity for an end that is unknown.
  Interval domain;
};

/// With `freed`, that constant becomes the last parameter and starts from `start`.
Translation translate(const Document& document, std::string_view freed = {}, double start = 0);

}  // namespace bvpkit::detail
