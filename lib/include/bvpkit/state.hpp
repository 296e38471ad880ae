#pragma once

#include <complex>
#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <type_traits>

#include "bvpkit/complex.hpp"
#include "bvpkit/number.hpp"

namespace bvpkit {
template <class T>
class State;

namespace detail {

/// From where a point is approached.
enum class Side { neither, before, after };

template <class T>
using ComplexOf = std::conditional_t<std::is_same_v<T, Number>, ComplexNumber, std::complex<double>>;

/// Answers what a callable asks of its `State`.
template <class T>
class Source {
 public:
  using Integrand = std::function<T(const T& s, const State<T>& x)>;

  virtual T unknown(std::optional<double> point, std::size_t index, std::size_t derivative) = 0;
  virtual T parameter(std::size_t index) = 0;
  virtual T constant(std::size_t index) = 0;
  virtual T integral(const Integrand& integrand, const T& lower, const T& upper) = 0;
  virtual T delta(const T& argument) = 0;
  virtual T sensitivity(const T& expression, std::size_t constant) = 0;
  /// What `unknown` takes for a point.
  virtual double point(const T& where, Side side) = 0;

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
  /// For the solver. A callable is given its state.
  explicit State(detail::Source<T>& source, std::optional<double> point = {})
      : source_(&source), point_(point) {}

  /// A derivative of an unknown: `x(0)` is the first unknown, `x(0, 2)` its second derivative.
  T operator()(std::size_t unknown, std::size_t derivative = 0) const {
    return source_->unknown(point_, unknown, derivative);
  }

  /// The unknowns at a fixed point of the interval, as conditions need them: `x.at(1)(0) - x.at(0)(0)`.
  [[nodiscard]] State at(double point) const { return State(*source_, point); }

  /// The unknowns at a point that depends on parameters or constants: `x.at(x.parameter(0))`. Needs generic
  /// callables that do not branch.
  [[nodiscard]] State at(const Number& point) const requires std::is_same_v<T, Number> {
    return at(source_->point(point, detail::Side::neither));
  }

  /// The limits from the left. Each derivative below the order that a condition reads in
  /// this way may jump there, and takes one more condition.
  [[nodiscard]] State before(const T& point) const { return at(source_->point(point, detail::Side::before)); }
  /// The limits from the right, in the same way.
  [[nodiscard]] State after(const T& point) const { return at(source_->point(point, detail::Side::after)); }

  /// The current value of one of `Shape::parameters`.
  [[nodiscard]] T parameter(std::size_t index) const { return source_->parameter(index); }

  /// One of `Shape::constants`.
  [[nodiscard]] T constant(std::size_t index) const { return source_->constant(index); }

  /// An unknown and the next one as the parts of a complex value.
  [[nodiscard]] detail::ComplexOf<T> complex(std::size_t unknown, std::size_t derivative = 0) const {
    return {(*this)(unknown, derivative), (*this)(unknown + 1, derivative)};
  }
  /// A parameter and the next one, in the same way.
  [[nodiscard]] detail::ComplexOf<T> complex_parameter(std::size_t index) const {
    return {parameter(index), parameter(index + 1)};
  }

  /// The integral of `integrand(s, x_at_s)` over s. The limits are points or functions of the variable.
  /// Needs a generic callable that does not branch.
  [[nodiscard]] T integral(const typename detail::Source<T>::Integrand& integrand, const T& lower,
                           const T& upper) const {
    return source_->integral(integrand, lower, upper);
  }

  /// Dirac's delta, in generic equations that do not branch: `x.delta(t - 1)` makes the jump that integration
  /// across t = 1 gives. The argument depends on the variable, and on no unknown.
  [[nodiscard]] T delta(const T& argument) const { return source_->delta(argument); }

  /// In outputs: the derivative of an expression by one of `Shape::constants`, as the solution changes with
  /// it.
  [[nodiscard]] T sensitivity(const T& expression, std::size_t constant) const {
    return source_->sensitivity(expression, constant);
  }

 private:
  detail::Source<T>* source_;
  std::optional<double> point_;
};

/// Where a callable writes its residuals, from index 0 without gaps. They start as 0.
template <class T>
class Residuals {
 public:
  /// For the solver. A callable is given its residuals.
  explicit Residuals(std::span<T> values) : values_(values) {}
  Residuals(const Residuals&) = delete;  // take it by reference: `auto& f`
  Residuals& operator=(const Residuals&) = delete;

  /// An index out of range throws `InvalidInput`.
  T& operator[](std::size_t index) {
    if (index >= values_.size()) detail::reject_index("residual", index, values_.size());
    if (index >= count_) count_ = index + 1;
    return values_[index];
  }

  /// Sets a residual and the next one to the parts of a complex value.
  void set_complex(std::size_t index, const detail::ComplexOf<T>& value) {
    (*this)[index] = value.real();
    (*this)[index + 1] = value.imag();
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
  /// By a parameter.
  virtual double& parameter(std::size_t equation, std::size_t index) = 0;

 protected:
  ~Jacobian() = default;
};

}  // namespace bvpkit
