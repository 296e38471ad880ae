#pragma once

#include <span>
#include <vector>

#include "model/form.hpp"

namespace bvpkit::detail {

/// An unknown that stands for a derivative of another.
struct DerivedUnknown {
  size_t unknown, base, derivative;
};

/// A form whose equations determine its highest derivatives, made from one whose equations do not.
struct Reduction {
  Form form;
  size_t index = 0;
  std::vector<DerivedUnknown> derived;
};

/// For each unknown, the unknowns of first order that stand for its derivatives, itself being the first.
class Chains {
 public:
  /// Adds the unknowns, and rewrites the conditions in them. `lengths` are at least 1. A chain goes on as
  /// that of its `slopes` entry, a first derivative that is an unknown already; these are listed bases first.
  Chains(Reduction& reduction, std::span<const size_t> lengths, std::span<const DerivedUnknown> slopes = {});

  [[nodiscard]] const std::vector<size_t>& of(size_t unknown) const { return links_[unknown]; }

  /// Expressions in the original unknowns, in terms of the chains.
  [[nodiscard]] Numbers rewritten(const Numbers& expressions) const;

 private:
  Graph& graph_;
  std::vector<std::vector<size_t>> links_;
};

/// Throws `InvalidInput`: the equations have no unique solution, whatever the conditions.
[[noreturn]] void reject_irregular();

}  // namespace bvpkit::detail
