#pragma once

#include <cstddef>
#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "bvpkit/detail/callables.hpp"
#include "bvpkit/state.hpp"

namespace bvpkit {

/// For an end of the interval, the point of a condition, or a bound.
inline constexpr double infinity = std::numeric_limits<double>::infinity();

/// The range of the independent variable, with left < right.
struct Interval {
  double left = 0;   ///< may be `-infinity`
  double right = 0;  ///< may be `infinity`
};

/// A range for an unknown. No callable is given a value outside it, and a converged solution keeps to it
/// within the tolerance.
struct Bound {
  std::size_t unknown = 0;   ///< its index
  double lower = -infinity;  ///< the least value
  double upper = infinity;   ///< the greatest value
};

/// A range for a parameter. Newton's iterates keep to it, and so does a converged solution within the
/// tolerance. A starting value outside it is moved inside.
struct ParameterBound {
  std::size_t parameter = 0;  ///< its index
  double lower = -infinity;   ///< the least value
  double upper = infinity;    ///< the greatest value
};

/// The parameters that are the ends of the interval, if these are unknown.
struct UnknownEnds {
  std::optional<std::size_t> left{};   ///< the parameter's index, or nothing for a known end
  std::optional<std::size_t> right{};  ///< likewise
};

/// The indices of the real parts of complex values. The next index is the imaginary part, and the tolerance
/// applies to the modulus.
struct ComplexParts {
  std::vector<std::size_t> unknowns{};    ///< into `Shape::orders`
  std::vector<std::size_t> parameters{};  ///< into `Shape::parameters`
  std::vector<std::size_t> outputs{};     ///< into `Shape::output_names`
};

/// Everything about a problem but its equations and conditions.
struct Shape {
  /// Either end may be infinite, or unknown.
  Interval interval{};
  /// The highest derivative of each unknown in the equations. Order 0 makes an unknown algebraic.
  std::vector<std::size_t> orders{};
  /// Starting values of the unknown scalars. Each takes one more condition.
  std::vector<double> parameters{};
  /// Points that every mesh contains, where the equations may jump.
  std::vector<double> breakpoints{};
  /// Ranges of unknowns. One that is not listed has none.
  std::vector<Bound> bounds{};
  /// How many of the last unknowns only serve to state the problem. No tolerance applies to them.
  std::size_t auxiliary = 0;
  /// What messages and plots call the unknowns.
  std::vector<std::string> names{};
  /// What they call the independent variable.
  std::string variable = "t";
  /// Ranges of parameters. One that is not listed has none.
  std::vector<ParameterBound> parameter_bounds{};
  /// What messages call the parameters.
  std::vector<std::string> parameter_names{};
  /// An unknown end starts from its parameter's value, whatever `interval` says.
  UnknownEnds unknown_ends{};
  /// Known values that the callables read as `x.constant(i)`, so that there can be sensitivities to them.
  std::vector<double> constants{};
  /// Which pairs of real values are complex ones.
  ComplexParts complex{};
  /// One for each output. `Problem::with_outputs` sets them.
  std::vector<std::string> output_names{};
};

/// Equations F(t, x, x', ..., p) = 0, one for each unknown, and conditions G = 0 on x at any points.
///
/// The callables are `equations(t, x, f)` and `conditions(x, g)`, each in one of these forms:
/// - generic, `(auto t, const auto& x, auto& f)`: differentiated exactly, and by far the fastest;
/// - generic with `double t`: differentiated exactly, point by point;
/// - plain, `(double t, const State<double>& x, Residuals<double>& f)`: finite differences, or the Jacobian.
///
/// They are copied, and called during `solve` only. What they throw passes through `solve`. They
/// must give the same values whenever they get the same arguments.
class Problem {
 public:
  /// Throws `InvalidInput` if the shape is malformed.
  template <class Equations, class Conditions>
  Problem(Shape shape, Equations equations, Conditions conditions)
      : Problem(std::move(shape), detail::Callables{detail::wrap_equations(std::move(equations)),
                                                    detail::wrap_conditions(std::move(conditions)),
                                                    {}}) {}

  /// Plain equations with their own partial derivatives, `jacobian(t, x, partials)`.
  template <class Equations, class Conditions, class Partials>
  Problem(Shape shape, Equations equations, Conditions conditions, Partials jacobian)
      : Problem(std::move(shape), detail::Callables{detail::PlainEquations(std::move(equations)),
                                                    detail::wrap_conditions(std::move(conditions)),
                                                    detail::wrap_jacobian(std::move(jacobian))}) {}

  /// The same problem with quantities that are reported with its solution, and are within the tolerance too.
  /// `outputs(t, x, values)` is generic and does not branch. A value that reads neither `t` nor an unknown at
  /// `t` is a single number.
  [[nodiscard]] Problem with_outputs(std::vector<std::string> names, detail::GenericEquations outputs) const;

  /// The shape that it was made with, and the names of its outputs.
  [[nodiscard]] const Shape& shape() const { return shape_; }

 private:
  friend struct detail::Access;
  Problem(Shape shape, detail::Callables callables);

  Shape shape_;
  detail::Callables callables_;
};

}  // namespace bvpkit
