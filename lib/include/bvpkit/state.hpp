#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>

#include "bvpkit/number.hpp"

namespace bvpkit {
template <class T>
class State;

namespace detail {

/// Answers what a callable asks of its `State`.
template <class T>
class Source {
 public:
  using Integrand = std::function<T(const T& s, const State<T>& x)>;

  virtual T unknown(std::optional<double> point, std::size_t index, std::size_t derivative) = 0;
  virtual T parameter(std::size_t index) = 0;
  virtual T integral(const Integrand& integrand, const T& lower, const T& upper) = 0;

 protected:
  ~Source() = default;
};

[[noreturn]] void reject_index(const char* what, std::size_t index, std::size_t count);

}  // namespace detail

/// The unknowns as a callable sees them. `T` is `Number` in a generic callable and `double` in a plain one.
/// An index out of range throws `InvalidInput`.
template <class T>
class State {
 public:
  explicit State(detail::Source<T>& source, std::optional<double> point = {})
      : source_(&source), point_(point) {}

  /// A derivative of an unknown: `x(0)` is the first unknown, `x(0, 2)` its second derivative.
  T operator()(std::size_t unknown, std::size_t derivative = 0) const {
    return source_->unknown(point_, unknown, derivative);
  }

  /// The unknowns at a fixed point of the interval, as conditions need them: `x.at(1)(0) - x.at(0)(0)`.
  [[nodiscard]] State at(double point) const { return State(*source_, point); }

  [[nodiscard]] T parameter(std::size_t index) const { return source_->parameter(index); }

  /// The integral of `integrand(s, x_at_s)` over s. The limits are constants or functions of the variable.
  /// Needs a generic callable that does not branch.
  [[nodiscard]] T integral(const typename detail::Source<T>::Integrand& integrand, const T& lower,
                           const T& upper) const {
    return source_->integral(integrand, lower, upper);
  }

 private:
  detail::Source<T>* source_;
  std::optional<double> point_;
};

/// Where a callable writes its residuals, from index 0 without gaps. They start as 0.
template <class T>
class Residuals {
 public:
  explicit Residuals(std::span<T> values) : values_(values) {}
  Residuals(const Residuals&) = delete;  // take it by reference: `auto& f`
  Residuals& operator=(const Residuals&) = delete;

  T& operator[](std::size_t index) {
    if (index >= values_.size()) detail::reject_index("residual", index, values_.size());
    if (index >= count_) count_ = index + 1;
    return values_[index];
  }

  /// One more than the highest index used so far.
  [[nodiscard]] std::size_t count() const { return count_; }

 private:
  std::span<T> values_;
  std::size_t count_ = 0;
};

/// Where a plain callable writes the partial derivatives of its equations. They start as 0.
class Jacobian {
 public:
  /// By a derivative of an unknown.
  virtual double& operator()(std::size_t equation, std::size_t unknown, std::size_t derivative) = 0;
  virtual double& parameter(std::size_t equation, std::size_t index) = 0;

 protected:
  ~Jacobian() = default;
};

}  // namespace bvpkit
