#pragma once

#include <vector>

#include "model/graph.hpp"

namespace bvpkit::detail {

/// An expression as a constant plus multiples of distinct expressions that are no sums or multiples in turn.
struct LikeTerms {
  /// Terms whose factors cancel to rounding are left out.
  explicit LikeTerms(const Number& expression);

  [[nodiscard]] Number sum() const;

  struct Term {
    double factor;
    Number expression;
  };
  double constant = 0;
  std::vector<Term> terms;
};

}  // namespace bvpkit::detail
