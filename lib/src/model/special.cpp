#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <tuple>

#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "model/known_function.hpp"
#include "model/special_values.hpp"

namespace bvpkit {
namespace detail {
namespace {

/// A value takes a recurrence over all lower orders.
constexpr double highest_special_order = 1000;
/// Where the two real branches of Lambert's function meet.
constexpr double lambert_branch = -1 / std::numbers::e;

Number call_special(Special function, double order, size_t derivative, const Number& argument);

class SpecialFunction final : public KnownFunction {
 public:
  SpecialFunction(Special function, double order, size_t derivative)
      : function_(function), order_(order), derivative_(derivative) {}

  [[nodiscard]] double at(double argument) const override { return beyond(0, argument); }

  [[nodiscard]] Number slope(const Number& argument) const override {
    return call_special(function_, order_, derivative_ + 1, argument);
  }

  [[nodiscard]] Ranges over(const Range& arguments) const override {
    const double low = std::max(arguments.low, domain_start());
    const double high = std::max(arguments.high, low);
    if (low == high) {
      const double value = beyond(0, low);
      const double rate = beyond(1, low);
      return {hull(value, value), hull(rate, rate)};
    }
    if (!turns_at_most_once(low, high)) return without_samples(low, high);
    std::array<std::array<double, 2>, 3> ends{};
    for (size_t k = 0; k < ends.size(); ++k) ends[k] = {beyond(k, low), beyond(k, high)};
    const auto range_of = [&](size_t k) {
      Range range = hull(ends[k][0], ends[k][1]);
      const auto [first, last] = ends[k + 1];
      // Round a single turning point the slope is largest at an end.
      const double reach = std::max(std::abs(first), std::abs(last)) * (high - low);
      if (first > 0 && last < 0) range.high += reach;
      if (first < 0 && last > 0) range.low -= reach;
      return range;
    };
    return {range_of(0), range_of(1)};
  }

  [[nodiscard]] std::vector<SharpArgument> sharp_arguments(const Number& a) const override {
    using enum SharpArgument::Kind;
    const SharpArgument origin{is_bounded_at_zero() || order_ == 0 ? branches : divides, a};
    switch (function_) {
      case Special::cbrt: return {origin};
      case Special::gamma:
      case Special::lgamma:
        return {{divides, sin(std::numbers::pi * min(a, 0.5))},
                {function_ == Special::gamma ? grows : slows, a}};
      case Special::lambertw: return {{branches, a - lambert_branch}, {slows, a}};
      case Special::airyai: return {{grows, -a}};
      case Special::airybi: return {{grows, a}};
      case Special::besselk:
      case Special::expint: return {origin, {grows, -a}};
      case Special::legendre: return {};
      default: break;
    }
    const SharpArgument far{function_ == Special::besseli ? grows : slows, a};
    return domain_start() == 0 ? std::vector{origin, far} : std::vector{far};
  }

 private:
  [[nodiscard]] double beyond(size_t derivatives, double argument) const {
    return special_value(function_, order_, derivative_ + derivatives, argument);
  }

  [[nodiscard]] double domain_start() const {
    switch (function_) {
      case Special::lambertw: return lambert_branch;
      case Special::besselj:
      case Special::besseli: return order_ == std::floor(order_) ? -unbounded : 0;
      case Special::bessely:
      case Special::besselk:
      case Special::expint: return 0;
      default: return -unbounded;
    }
  }

  [[nodiscard]] bool is_bounded_at_zero() const { return std::isfinite(at(0)); }

  /// Whether that holds for the function and for its slope. A wave does not turn twice within a radian, nor
  /// does a function near a singular point within a factor 2 of the distance from it.
  [[nodiscard]] bool turns_at_most_once(double low, double high) const {
    const double width = high - low;
    switch (function_) {
      case Special::cbrt: return low >= 0 || high <= 0;
      case Special::gamma:
      case Special::lgamma:
        return low > 0 || (high < std::floor(low) + 1 &&
                           width <= std::min(low - std::floor(low), std::floor(low) + 1 - high));
      case Special::airyai:
      case Special::airybi:
        return low > static_cast<double>(derivative_ + 2) || width * std::sqrt(1 + std::abs(low)) <= 1;
      case Special::besselj:
      case Special::bessely: return width <= 1 && width <= low - domain_start();
      case Special::besseli: return domain_start() < 0 || width <= low;
      case Special::legendre:
        return (order_ + 1) *
                   (std::acos(std::clamp(low, -1.0, 1.0)) - std::acos(std::clamp(high, -1.0, 1.0))) <=
               1;
      default: return true;  // all derivatives are monotone
    }
  }

  [[nodiscard]] Ranges without_samples(double low, double high) const {
    constexpr Range unit{-1, 1};
    if (function_ == Special::besselj && domain_start() < 0) return {unit, unit};
    if (derivative_ > 0) return {all_numbers, all_numbers};
    if (function_ == Special::cbrt) return {{at(low), at(high)}, {0, unbounded}};
    const bool is_within_one = function_ == Special::airyai || (function_ == Special::airybi && high <= 0) ||
                               (function_ == Special::besselj && order_ > 0) ||
                               (function_ == Special::legendre && low >= -1 && high <= 1);
    return {is_within_one ? unit : all_numbers, all_numbers};
  }

  Special function_;
  double order_;
  size_t derivative_;
};

Number call_special(Special function, double order, size_t derivative, const Number& argument) {
  if (Graph::is_constant(argument)) return special_value(function, order, derivative, argument.value());
  static SharedFunctions<std::tuple<Special, double, size_t>> functions;
  return call_known(
      functions.get({function, order, derivative},
                    [&] { return std::make_shared<SpecialFunction>(function, order, derivative); }),
      argument);
}

Number call_with_order(Special function, const char* name, const Number& order, const Number& argument) {
  const auto reject = [&](const std::string& complaint) {
    throw InvalidInput("the order n of " + std::string(name) + "(n, x) must be " + complaint);
  };
  if (!Graph::is_constant(order)) reject("a constant that does not vary");
  const double n = order.value();
  const bool is_counted = function == Special::expint || function == Special::legendre;
  if (!(std::abs(n) <= highest_special_order) || (is_counted && (n < 0 || n != std::floor(n)))) {
    reject((is_counted ? "a whole number from 0" : "from " + text(-highest_special_order)) + " to " +
           text(highest_special_order) + ", not " + text(n));
  }
  return call_special(function, n, 0, argument);
}

}  // namespace
}  // namespace detail

using detail::call_special;
using detail::call_with_order;
using detail::Special;

Number cbrt(const Number& a) { return call_special(Special::cbrt, 0, 0, a); }
Number tgamma(const Number& a) { return call_special(Special::gamma, 0, 0, a); }
Number lgamma(const Number& a) { return call_special(Special::lgamma, 0, 0, a); }
Number lambertw(const Number& a) { return call_special(Special::lambertw, 0, 0, a); }
Number airyai(const Number& a) { return call_special(Special::airyai, 0, 0, a); }
Number airybi(const Number& a) { return call_special(Special::airybi, 0, 0, a); }

Number besselj(const Number& order, const Number& a) {
  return call_with_order(Special::besselj, "besselj", order, a);
}
Number bessely(const Number& order, const Number& a) {
  return call_with_order(Special::bessely, "bessely", order, a);
}
Number besseli(const Number& order, const Number& a) {
  return call_with_order(Special::besseli, "besseli", order, a);
}
Number besselk(const Number& order, const Number& a) {
  return call_with_order(Special::besselk, "besselk", order, a);
}
Number expint(const Number& order, const Number& a) {
  return call_with_order(Special::expint, "expint", order, a);
}
Number legendre(const Number& order, const Number& a) {
  return call_with_order(Special::legendre, "legendre", order, a);
}

}  // namespace bvpkit
