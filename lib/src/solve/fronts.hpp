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
  static std::optional<Front> of(const Form& form, const Shape& shape, const Options& options);

  /// The problem to solve instead, with as many conditions as it takes.
  [[nodiscard]] const Form& form() const { return form_; }
  [[nodiscard]] const Shape& shape() const { return shape_; }
  [[nodiscard]] const Options& options() const { return options_; }

  /// Turns its result into that of the problem as it was stated, which fails if a condition is missed.
  [[nodiscard]] Result finish(Result result) const;

 private:
  Front(Form form, Shape shape, Options options)
      : form_(std::move(form)),
        shape_(std::move(shape)),
        options_(std::move(options)),
        unknowns_(shape_.orders.size()) {}
  void add_friction(double length);
  void check(Result& result) const;

  Form form_;
  Shape shape_;
  Options options_;
  size_t unknowns_;
  /// The conditions that are only checked, and their numbers from 0.
  Numbers aside_;
  std::vector<size_t> numbers_;
  std::optional<size_t> friction_;
};

}  // namespace bvpkit::detail
