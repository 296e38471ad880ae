#pragma once

/// \file
/// Equations from a right-hand side with the signature of Boost.Odeint. It needs nothing of Boost.

#include <cstddef>
#include <functional>
#include <type_traits>
#include <utility>
#include <vector>

#include "bvpkit/error.hpp"
#include "bvpkit/state.hpp"

namespace bvpkit {
namespace detail {

template <class Vector>
Vector odeint_state(std::size_t size) {
  Vector state{};
  if constexpr (requires { state.resize(1); }) state.resize(static_cast<decltype(state.size())>(size));
  if (static_cast<std::size_t>(state.size()) != size)
    throw InvalidInput("the state of the right-hand side does not have the size that was given for it");
  for (decltype(state.size()) i = 0; i < state.size(); ++i) state[i] = 0.0;
  return state;
}

/// f = x' - system(x, t).
template <class Vector, class System, class Time, class T>
void odeint_residuals(System& system, std::size_t size, const Time& t, const State<T>& x, Residuals<T>& f) {
  auto state = odeint_state<Vector>(size);
  auto slopes = state;
  using Index = decltype(state.size());
  for (std::size_t i = 0; i < size; ++i) state[static_cast<Index>(i)] = x(i);
  system(std::as_const(state), slopes, t);
  for (std::size_t i = 0; i < size; ++i) f[i] = x(i, 1) - slopes[static_cast<Index>(i)];
}

// The type of the first argument, where there is only one signature.
template <class Result, class Vector, class... Rest>
std::remove_cvref_t<Vector> first_argument(const std::function<Result(Vector, Rest...)>&);
template <class System>
using DeclaredState =
    decltype(first_argument(std::function(std::declval<std::unwrap_reference_t<System>&>())));

template <class System, class Numbers = std::vector<Number>>
concept takes_numbers = std::is_invocable_v<System&, const Numbers&, Numbers&, const Number&> ||
    std::is_invocable_v<System&, const Numbers&, Numbers&, double>;

}  // namespace detail

/// The equations x' = f(x, t) of `size` unknowns of order 1, from `system(x, dxdt, t)`, for `Problem`.
///
/// A system that is generic in its state gets a `std::vector<Number>` and is differentiated exactly. Any
/// other gets the state type that it declares, and is differentiated by differences. `Vector` overrides both,
/// as in `odeint_equations<std::array<double, 3>>(system, 3)` for a generic system that only compiles with
/// `double`.
template <class Vector = void, class System>
auto odeint_equations(System system, std::size_t size) {
  if constexpr (std::is_void_v<Vector>) {
    if constexpr (requires { typename detail::DeclaredState<System>; }) {
      return odeint_equations<detail::DeclaredState<System>>(std::move(system), size);
    } else if constexpr (detail::takes_numbers<System>) {
      return odeint_equations<std::vector<Number>>(std::move(system), size);
    } else {
      return odeint_equations<std::vector<double>>(std::move(system), size);
    }
  } else {
    using T = std::remove_cvref_t<decltype(std::declval<Vector&>()[0])>;
    using Time =
        std::conditional_t<std::is_invocable_v<System&, const Vector&, Vector&, const T&>, T, double>;
    return [system = std::move(system), size](const Time& t, const State<T>& x, Residuals<T>& f) mutable {
      detail::odeint_residuals<Vector>(system, size, t, x, f);
    };
  }
}

}  // namespace bvpkit
