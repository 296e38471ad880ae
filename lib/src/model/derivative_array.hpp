#pragma once

#include <optional>
#include <vector>

#include "base/matrix.hpp"
#include "model/form.hpp"
#include "model/program.hpp"

namespace bvpkit::detail {

/// The equations of a form and their derivatives up to some level, compiled.
///
/// Its arguments are the unknowns, their first derivatives and so on, `width()` in all, then the parameters.
class DerivativeArray {
 public:
  DerivativeArray(const Form& form, size_t level);

  [[nodiscard]] size_t unknowns() const { return unknowns_; }
  [[nodiscard]] size_t rows() const { return program_.outputs(); }
  [[nodiscard]] size_t width() const { return width_; }
  [[nodiscard]] size_t arguments() const { return program_.inputs() - 1; }

  struct Linearisation {
    Vector values;
    Matrix jacobian;
  };
  [[nodiscard]] Linearisation at(double t, const Vector& arguments) const;

  /// Whether the Jacobian is the same at all points and for all arguments.
  [[nodiscard]] bool has_constant_jacobian() const;
  /// The rows for zero arguments, as functions of the variable.
  [[nodiscard]] Numbers data() const;

 private:
  size_t unknowns_, width_;
  Numbers rows_;
  Program program_;
};

}  // namespace bvpkit::detail
