#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "bvpkit/options.hpp"
#include "bvpkit/result.hpp"
#include "model/form.hpp"

namespace bvpkit::detail {

/// An ODE whose limits at infinity are stated in full, so that it has more conditions than its order.
///
/// An infinite end takes one condition for each mode that does not decay towards it. The others there hold by
/// themselves, and are only checked. If one is still too many, a front joins two saddles, which takes a
/// symmetry or a conserved quantity. Then friction of an unknown size is added, and must come out as zero.
class Front {
 public:
  /// Nothing if the form is no such problem.
  static std::optional<Front> of(const Form& form, const Guess& guess);

  /// With as many conditions as it takes.
  [[nodiscard]] const Form& form() const { return form_; }

  /// Turns a converged result of that form into a failure if it does not solve the one that was stated.
  void check(const Tolerance& tolerance, Result& result) const;

 private:
  explicit Front(Form form) : form_(std::move(form)) {}
  void add_friction(double length);

  Form form_;
  /// The conditions that are only checked, and their numbers from 0.
  Numbers aside_;
  std::vector<size_t> numbers_;
  std::optional<size_t> friction_;
};

}  // namespace bvpkit::detail
