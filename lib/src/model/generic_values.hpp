#pragma once

#include <span>
#include <vector>

#include "base/pack.hpp"
#include "model/form.hpp"

namespace bvpkit::detail {

/// An expression at a generic point in each lane.
struct GenericValue {
  Pack value{};
  /// A running error bound: rounding has changed the value by a few times epsilon * size.
  Pack size{};
};

/// Values that show which expressions vanish identically, alone or in combination.
///
/// A steep exponential of the unknowns, such as a diode's, would hide every other term or be hidden by them.
/// It counts as a quantity of its own, with another magnitude in each lane.
std::vector<GenericValue> generic_values(const Form& form, std::span<const Number> expressions);

GenericValue operator-(const GenericValue& a, const GenericValue& b);
GenericValue operator*(const GenericValue& a, const GenericValue& b);
GenericValue operator/(const GenericValue& a, const GenericValue& b);

}  // namespace bvpkit::detail
