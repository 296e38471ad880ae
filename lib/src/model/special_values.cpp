// The only file with Boost.Math's special functions, which are slow to compile.

#include "model/special_values.hpp"

#include <boost/math/special_functions/airy.hpp>
#include <boost/math/special_functions/bessel.hpp>
#include <boost/math/special_functions/expint.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <boost/math/special_functions/gegenbauer.hpp>
#include <boost/math/special_functions/lambert_w.hpp>
#include <boost/math/special_functions/polygamma.hpp>
#include <cmath>
#include <stdexcept>
#include <vector>

#include "base/limits.hpp"

namespace bvpkit::detail {
namespace {

namespace math = boost::math;
namespace policies = math::policies;

/// An iterate may go anywhere, and gets infinity or NaN as it does from <cmath>.
constexpr policies::policy<policies::domain_error<policies::ignore_error>,
                           policies::pole_error<policies::ignore_error>,
                           policies::overflow_error<policies::ignore_error>>
    quietly;

/// Beyond this argument I has overflowed, and K and the exponential integrals have vanished, at any order
/// that is allowed. Boost.Math would take a time in proportion to find that.
constexpr double far_argument = 1e4;

double as_double(size_t count) { return static_cast<double>(count); }

double cube_root(size_t derivative, double x) {
  double factor = 1;
  for (size_t k = 0; k < derivative; ++k) factor *= 1.0 / 3 - as_double(k);
  return factor * std::pow(std::cbrt(x), 1 - 3 * as_double(derivative));
}

double log_gamma(size_t derivative, double x) {
  return derivative == 0 ? math::lgamma(x, quietly)
                         : math::polygamma(static_cast<int>(derivative) - 1, x, quietly);
}

/// Leibniz's rule on G' = G (log G)'.
double gamma_function(size_t derivative, double x) {
  std::vector<double> own{math::tgamma(x, quietly)};
  std::vector<double> of_log;
  for (size_t k = 0; k < derivative; ++k) {
    of_log.push_back(log_gamma(k + 1, x));
    double sum = 0;
    double binomial = 1;
    for (size_t j = 0; j <= k; binomial *= as_double(k - j) / as_double(j + 1), ++j)
      sum += binomial * own[j] * of_log[k - j];
    own.push_back(sum);
  }
  return own.back();
}

/// W^(k) = exp(-k W) p_k(W) / (1 + W)^(2k - 1), with p_1 = 1 and p_(k+1) = (1 + W) p_k' - (k W + 3k - 1) p_k.
double lambert(size_t derivative, double x) {
  if (x < -math::constants::exp_minus_one<double>()) return not_a_number;
  const double w = math::lambert_w0(x, quietly);
  if (derivative == 0) return w;
  std::vector<double> p{1};
  for (size_t k = 1; k < derivative; ++k) {
    std::vector<double> next(k + 1);
    for (size_t i = 0; i < k; ++i) {
      if (i > 0) next[i - 1] += as_double(i) * p[i];
      next[i] += (as_double(i) - as_double(3 * k - 1)) * p[i];
      next[i + 1] -= as_double(k) * p[i];
    }
    p = std::move(next);
  }
  double sum = 0;
  for (size_t i = p.size(); i-- > 0;) sum = sum * w + p[i];
  return std::exp(-as_double(derivative) * w) * sum / std::pow(1 + w, 2 * as_double(derivative) - 1);
}

/// y^(k+2) = x y^(k) + k y^(k-1).
double airy(bool is_second_kind, size_t derivative, double x) {
  if (x > far_argument) return is_second_kind ? unbounded : 0;
  const auto value = [&] { return is_second_kind ? math::airy_bi(x, quietly) : math::airy_ai(x, quietly); };
  const auto slope = [&] {
    return is_second_kind ? math::airy_bi_prime(x, quietly) : math::airy_ai_prime(x, quietly);
  };
  if (derivative < 2) return derivative == 0 ? value() : slope();
  std::vector<double> y{value(), slope()};
  for (size_t k = 0; k + 2 <= derivative; ++k) y.push_back(x * y[k] + (k > 0 ? as_double(k) * y[k - 1] : 0));
  return y.back();
}

double bessel_value(Special kind, double order, double x) {
  const bool is_whole = order == std::floor(order);
  const double sign = is_whole && std::fmod(order, 2) != 0 ? -1 : 1;
  const bool is_modified = kind == Special::besseli || kind == Special::besselk;
  if (order < 0 && is_whole) return (is_modified ? 1 : sign) * bessel_value(kind, -order, x);
  const bool is_regular = kind == Special::besselj || kind == Special::besseli;
  if (x < 0) return is_regular && is_whole ? sign * bessel_value(kind, order, -x) : not_a_number;
  switch (kind) {
    case Special::besselj: return math::cyl_bessel_j(order, x, quietly);
    case Special::bessely: return x == 0 && order >= 0 ? -unbounded : math::cyl_neumann(order, x, quietly);
    case Special::besseli: return x > far_argument ? unbounded : math::cyl_bessel_i(order, x, quietly);
    default: return x == 0 ? unbounded : x > far_argument ? 0 : math::cyl_bessel_k(order, x, quietly);
  }
}

/// 2 C_n' = C_(n-1) - C_(n+1) for J and Y, C_(n-1) + C_(n+1) for I, and the negative of that for K.
double bessel(Special kind, double order, size_t derivative, double x) {
  const double alternation = kind == Special::besselj || kind == Special::bessely ? -1 : 1;
  double weight = std::pow(kind == Special::besselk ? -0.5 : 0.5, as_double(derivative));
  double sum = 0;
  for (size_t j = 0; j <= derivative;
       weight *= alternation * as_double(derivative - j) / as_double(j + 1), ++j)
    sum += weight * bessel_value(kind, order + (as_double(2 * j) - as_double(derivative)), x);
  return sum;
}

/// E_n' = -E_(n-1), and x E_n = exp(-x) - n E_(n+1) leads to the negative orders.
double exponential_integral(double order, size_t derivative, double x) {
  if (x < 0) return not_a_number;
  if (x > far_argument) return 0;
  const int own = static_cast<int>(order) - static_cast<int>(derivative);
  double value = own > 0 ? math::expint(static_cast<unsigned>(own), x, quietly) : std::exp(-x) / x;
  for (int n = -1; n >= own; --n) value = (std::exp(-x) - n * value) / x;
  return derivative % 2 == 0 ? value : -value;
}

double any_special(Special function, double order, size_t derivative, double x) {
  switch (function) {
    case Special::cbrt: return cube_root(derivative, x);
    case Special::gamma: return gamma_function(derivative, x);
    case Special::lgamma: return log_gamma(derivative, x);
    case Special::lambertw: return lambert(derivative, x);
    case Special::airyai:
    case Special::airybi: return airy(function == Special::airybi, derivative, x);
    case Special::expint: return exponential_integral(order, derivative, x);
    case Special::legendre:  // as Gegenbauer's polynomial, which Boost.Math has beyond [-1, 1] too
      return math::gegenbauer_derivative(static_cast<unsigned>(order), 0.5, x,
                                         static_cast<unsigned>(derivative));
    default: return bessel(function, order, derivative, x);
  }
}

}  // namespace

double special_value(Special function, double order, size_t derivative, double x) {
  if (std::isnan(x)) return x;
  try {
    return any_special(function, order, derivative, std::isinf(x) ? std::nextafter(x, 0.0) : x);
  } catch (const std::runtime_error&) {  // a series that did not converge, or an index beyond `int`
    return not_a_number;
  } catch (const std::domain_error&) {
    return not_a_number;
  }
}

}  // namespace bvpkit::detail
