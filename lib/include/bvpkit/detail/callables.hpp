#pragma once

#include <functional>
#include <memory>
#include <type_traits>
#include <utility>
#include <variant>

#include "bvpkit/state.hpp"

namespace bvpkit::detail {

/// Opens the public classes to the library's own code.
struct Access;
struct Form;

using GenericEquations = std::function<void(const Number&, const State<Number>&, Residuals<Number>&)>;
using PointwiseEquations = std::function<void(double, const State<Number>&, Residuals<Number>&)>;
using PlainEquations = std::function<void(double, const State<double>&, Residuals<double>&)>;
using PlainJacobian = std::function<void(double, const State<double>&, Jacobian&)>;
using GenericConditions = std::function<void(const State<Number>&, Residuals<Number>&)>;
using PlainConditions = std::function<void(const State<double>&, Residuals<double>&)>;

struct Callables {
  std::variant<GenericEquations, PointwiseEquations, PlainEquations> equations;
  std::variant<GenericConditions, PlainConditions> conditions;
  PlainJacobian jacobian;
  /// Replaces the callables in a problem that was read from a file.
  std::shared_ptr<const Form> expressions{};
  GenericEquations outputs{};
};

template <class F, class T, class... Variable>
inline constexpr bool writes_residuals = std::is_invocable_v<F&, Variable..., const State<T>&, Residuals<T>&>;

template <class F>
decltype(Callables::equations) wrap_equations(F equations) {
  if constexpr (writes_residuals<F, Number, const Number&>) {
    return GenericEquations(std::move(equations));
  } else if constexpr (writes_residuals<F, Number, double>) {
    return PointwiseEquations(std::move(equations));
  } else if constexpr (writes_residuals<F, double, double>) {
    return PlainEquations(std::move(equations));
  } else {
    static_assert(!std::is_same_v<F, F>,
                  "bvpkit: the equations must be callable as (auto t, const auto& x, auto& f), or as "
                  "(double t, const State<double>& x, Residuals<double>& f)");
    return {};
  }
}

template <class G>
decltype(Callables::conditions) wrap_conditions(G conditions) {
  if constexpr (writes_residuals<G, Number>) {
    return GenericConditions(std::move(conditions));
  } else if constexpr (writes_residuals<G, double>) {
    return PlainConditions(std::move(conditions));
  } else {
    static_assert(!std::is_same_v<G, G>,
                  "bvpkit: the conditions must be callable as (const auto& x, auto& g), or as "
                  "(const State<double>& x, Residuals<double>& g)");
    return {};
  }
}

template <class J>
PlainJacobian wrap_jacobian(J jacobian) {
  static_assert(
      std::is_constructible_v<PlainJacobian, J>,
      "bvpkit: the Jacobian must be callable as (double t, const State<double>& x, Jacobian& partials)");
  return jacobian;
}

}  // namespace bvpkit::detail
