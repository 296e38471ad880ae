#pragma once

#include <memory>

#include "bvpkit/guess.hpp"
#include "io/document.hpp"
#include "model/form.hpp"

namespace bvpkit::detail {

/// What a problem file says.
struct Translation {
  Shape shape;
  std::shared_ptr<const Form> form;
  /// In the order of the document.
  std::vector<double> constants;
  /// Empty if the section gives no unknown.
  Guess::Function guess, exact;
  std::vector<double> exact_parameters;
};

/// With `freed`, that constant becomes the last parameter and starts from `start`.
Translation translate(const Document& document, std::string_view freed = {}, double start = 0);

}  // namespace bvpkit::detail
