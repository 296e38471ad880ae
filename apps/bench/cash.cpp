#include "cash.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace bench {
namespace {

using std::cos, std::cosh, std::exp, std::log, std::sin, std::sinh, std::sqrt;
using std::numbers::pi;

double eps = 0;

/// `Highest` is generic, and serves both solvers. `Jacobian` is for COLNEW.
template <class Highest, class Jacobian>
CashProblem system(bvpkit::Interval interval, const std::vector<int>& orders,
                   const std::vector<CashProblem::Condition>& conditions, bool linear, Highest /*highest*/,
                   Jacobian /*jacobian*/) {
  std::vector<std::array<std::size_t, 2>> slots;
  for (std::size_t j = 0; j < orders.size(); ++j) {
    for (std::size_t d = 0; d < static_cast<std::size_t>(orders[j]); ++d) slots.push_back({j, d});
  }
  struct Data {
    bvpkit::Interval interval;
    std::vector<std::size_t> orders;
    std::vector<std::array<std::size_t, 2>> slots;
    std::vector<CashProblem::Condition> conditions;
  };
  const auto make = [data = Data{interval, {orders.begin(), orders.end()}, slots, conditions}] {
    const auto equations = [&data](auto t, const auto& x, auto& f) {
      std::array<decltype(t), 6> z;
      std::array<decltype(t), 4> highest;
      for (std::size_t i = 0; i < data.slots.size(); ++i) z[i] = x(data.slots[i][0], data.slots[i][1]);
      Highest()(t, z.data(), highest.data());
      for (std::size_t j = 0; j < data.orders.size(); ++j) f[j] = x(j, data.orders[j]) - highest[j];
    };
    const auto ends = [&data](const auto& x, auto& g) {
      for (std::size_t i = 0; i < data.conditions.size(); ++i) {
        const auto [at_right, index, value] = data.conditions[i];
        const auto [unknown, derivative] = data.slots[static_cast<std::size_t>(index)];
        g[i] = x.at(at_right ? data.interval.right : data.interval.left)(unknown, derivative) - value;
      }
    };
    return bvpkit::Problem({.interval = data.interval, .orders = data.orders}, equations, ends);
  };
  return {interval,
          orders,
          conditions,
          linear,
          [](const double* t, const double* z, double* out) { Highest()(*t, z, out); },
          [](const double* t, const double* z, double* out) { Jacobian()(*t, z, out); },
          make};
}

/// y'' = f(t, y, y') with y given at both ends. `Slopes` returns the derivatives of f by y and y'.
template <class F, class Slopes>
CashProblem scalar(bvpkit::Interval interval, double left, double right, bool linear, F /*f*/,
                   Slopes /*slopes*/) {
  return system(
      interval, {2}, {{false, 0, left}, {true, 0, right}}, linear,
      [](auto t, const auto* z, auto* out) { out[0] = F()(t, z[0], z[1]); },
      [](double t, const double* z, double* out) {
        const std::array<double, 2> slopes = Slopes()(t, z[0], z[1]);
        out[0] = slopes[0];
        out[1] = slopes[1];
      });
}

/// y'' = a(t) y + b(t) y' + c(t)
template <class A, class B, class C>
CashProblem linear(bvpkit::Interval interval, double left, double right, A /*a*/, B /*b*/, C /*c*/) {
  return scalar(
      interval, left, right, true, [](auto t, auto y, auto v) { return A()(t) * y + B()(t) * v + C()(t); },
      [](double t, double /*y*/, double /*v*/) {
        return std::array<double, 2>{A()(t), B()(t)};
      });
}

constexpr auto none = [](auto /*t*/) { return 0.0; };
constexpr auto stiff = [](auto /*t*/) { return 1 / eps; };
constexpr auto minus_stiff = [](auto /*t*/) { return -1 / eps; };
constexpr auto turning = [](auto t) { return t / eps; };
constexpr auto minus_turning = [](auto t) { return -t / eps; };
constexpr auto cosine = [](auto t) { return -(pi * pi + 1 / eps) * cos(pi * t); };

CashProblem linear_problem(int number) {
  const double tail = exp(-2 / sqrt(eps));
  switch (number) {
    case 1: return linear({0, 1}, 1, 0, stiff, none, none);
    case 2: return linear({0, 1}, 1, 0, none, stiff, none);
    case 3:
      return linear(
          {-1, 1}, -1, -1, stiff, [](auto t) { return -(2 + cos(pi * t)) / eps; },
          [](auto t) { return cosine(t) - (2 + cos(pi * t)) * (pi / eps) * sin(pi * t); });
    case 4:
      return linear(
          {-1, 1}, 1 + exp(-2), 1 + exp(-2 * (1 + eps) / eps), [](auto) { return (1 + eps) / eps; },
          minus_stiff, none);
    case 5:
      return linear({-1, 1}, -1, -1, stiff, turning,
                    [](auto t) { return cosine(t) + pi / eps * t * sin(pi * t); });
    case 6:
      return linear({-1, 1}, -2, 0, none, minus_turning,
                    [](auto t) { return -pi * pi * cos(pi * t) - pi / eps * t * sin(pi * t); });
    case 7:
      return linear({-1, 1}, -1, 1, stiff, minus_turning,
                    [](auto t) { return cosine(t) - pi / eps * t * sin(pi * t); });
    case 8: return linear({0, 1}, 1, 2, none, minus_stiff, none);
    case 9:
      return linear(
          {-1, 1}, 1 / (1 + eps), 1 / (1 + eps), [](auto t) { return -2 / (eps + t * t); },
          [](auto t) { return -4 * t / (eps + t * t); }, none);
    case 10: return linear({-1, 1}, 0, 2, none, minus_turning, none);
    case 11: return linear({-1, 1}, -1, -1, stiff, none, cosine);
    case 12: return linear({-1, 1}, -1, 0, stiff, none, cosine);
    case 13: return linear({-1, 1}, 0, tail - 1, stiff, none, cosine);
    case 14: return linear({-1, 1}, tail, tail, stiff, none, cosine);
    case 15: return linear({-1, 1}, 1, 1, turning, none, none);
    case 16:
      return linear(
          {0, 1}, 0, sin(pi / (2 * eps)), [](auto) { return -pi * pi / (4 * eps * eps); }, none, none);
    case 17:
      return linear(
          {-0.1, 0.1}, -0.1 / sqrt(eps + 0.01), 0.1 / sqrt(eps + 0.01),
          [](auto t) { return -3 * eps / ((eps + t * t) * (eps + t * t)); }, none, none);
    case 18: return linear({0, 1}, 1, exp(-1 / eps), none, minus_stiff, none);
    default: return linear({-1, 1}, 1, 2, minus_stiff, turning, none);
  }
}

/// As its file states it. Newton's method takes another way than on the explicit equation.
bvpkit::Problem implicit_nozzle() {
  return {{.interval = {0, 1}, .orders = {2}},
          [](auto t, const auto& x, auto& f) {
            const auto area = 1 + t * t;
            const auto y = x(0);
            f[0] = eps * area * y * x(0, 2) - (1.2 - 2 * eps * t) * y * x(0, 1) + x(0, 1) / y +
                   2 * t / area * (1 - 0.2 * y * y);
          },
          [](const auto& x, auto& g) { g[0] = x.at(0)(0) - 0.9129, g[1] = x.at(1)(0) - 0.375; }};
}

CashProblem nozzle() {
  CashProblem problem = scalar(
      {0, 1}, 0.9129, 0.375, false,
      [](auto t, auto y, auto v) {
        const auto area = 1 + t * t;
        return ((1.2 - 2 * eps * t) * y * v - v / y - 2 * t / area * (1 - 0.2 * y * y)) / (eps * area * y);
      },
      [](double t, double y, double v) {
        const double area = 1 + t * t;
        const double inverse = 1 / (y * y);
        return std::array{(2 * v * inverse / y + 2 * t / area * (inverse + 0.2)) / (eps * area),
                          (1.2 - 2 * eps * t - inverse) / (eps * area)};
      });
  problem.make_as_in_file = implicit_nozzle;
  return problem;
}

CashProblem lagerstrom_cole(double left, double right) {
  return scalar(
      {0, 1}, left, right, false, [](auto, auto y, auto v) { return y * (1 - v) / eps; },
      [](double, double y, double v) {
        return std::array{(1 - v) / eps, -y / eps};
      });
}

CashProblem nonlinear_scalar(int number) {
  switch (number) {
    case 19:
      return scalar(
          {0, 1}, 0, 0, false,
          [](auto t, auto y, auto v) {
            const auto growth = exp(y);
            return growth * (pi / 2 * sin(pi / 2 * t) * growth - v) / eps;
          },
          [](double t, double y, double v) {
            const double growth = exp(y);
            return std::array{growth * (pi * sin(pi / 2 * t) * growth - v) / eps, -growth / eps};
          });
    case 20:
      return scalar(
          {0, 1}, 1.745 + eps * log((1 + exp(-1.49 / eps)) / 2),
          1.255 + eps * log((1 + exp(-0.51 / eps)) / 2), false,
          [](auto, auto, auto v) { return (1 - v * v) / eps; },
          [](double, double, double v) {
            return std::array{0.0, -2 * v / eps};
          });
    case 21:
      return scalar(
          {0, 1}, 1, exp(-1 / sqrt(eps)), false,
          [](auto t, auto y, auto) { return (y + y * y - exp(-2 / sqrt(eps) * t)) / eps; },
          [](double, double y, double) {
            return std::array{(1 + 2 * y) / eps, 0.0};
          });
    case 22:
      return scalar(
          {0, 1}, 0, 0.5, false, [](auto, auto y, auto v) { return -(v + y * y) / eps; },
          [](double, double y, double) {
            return std::array{-2 * y / eps, -1 / eps};
          });
    case 23:
      return scalar(
          {0, 1}, 0, 1, false, [](auto, auto y, auto) { return sinh(y / eps) / eps; },
          [](double, double y, double) {
            return std::array{cosh(y / eps) / (eps * eps), 0.0};
          });
    case 24: return nozzle();
    case 25: return lagerstrom_cole(-1.0 / 3, 1.0 / 3);
    case 26: return lagerstrom_cole(1, -1.0 / 3);
    case 27: return lagerstrom_cole(1, 1.0 / 3);
    case 28: return lagerstrom_cole(1, 1.5);
    case 29: return lagerstrom_cole(0, 1.5);
    case 30: return lagerstrom_cole(-7.0 / 6, 1.5);
    default:
      return scalar(
          {0, 1}, 0, 0, false, [](auto, auto y, auto) { return -eps * exp(y); },
          [](double, double y, double) {
            return std::array{-eps * exp(y), 0.0};
          });
  }
}

CashProblem beam() {
  return system(
      {0, 1}, {1, 1, 1, 1}, {{false, 0, 0}, {false, 2, 0}, {true, 0, 0}, {true, 2, 0}}, false,
      [](auto, const auto* z, auto* out) {
        const auto cosine_of = cos(z[1]);
        out[0] = sin(z[1]);
        out[1] = z[2];
        out[2] = -z[3] / eps;
        out[3] = ((z[0] - 1) * cosine_of - z[2] * (1 + eps * z[3] * out[0]) / cosine_of) / eps;
      },
      [](double, const double* z, double* out) {
        const double c = cos(z[1]);
        const double s = sin(z[1]);
        const std::array<double, 16> columns{
            0, 0, 0,        c / eps,
            c, 0, 0,        ((1 - z[0]) * s - z[2] * (s + eps * z[3]) / (c * c)) / eps,
            0, 1, 0,        -(1 + eps * z[3] * s) / (c * eps),
            0, 0, -1 / eps, -z[2] * s / c};
        std::copy(columns.begin(), columns.end(), out);
      });
}

CashProblem channel() {
  return system(
      {0, 1}, {4}, {{false, 0, 0}, {false, 1, 0}, {true, 0, 1}, {true, 1, 0}}, false,
      [](auto, const auto* z, auto* out) { out[0] = (z[1] * z[2] - z[0] * z[3]) / eps; },
      [](double, const double* z, double* out) {
        const std::array columns{-z[3] / eps, z[2] / eps, z[1] / eps, -z[0] / eps};
        std::copy(columns.begin(), columns.end(), out);
      });
}

CashProblem disks() {
  return system(
      {0, 1}, {4, 2},
      {{false, 0, 0}, {false, 1, 0}, {false, 4, -1}, {true, 0, 0}, {true, 1, 0}, {true, 4, 1}}, false,
      [](auto, const auto* z, auto* out) {
        out[0] = -(z[0] * z[3] + z[4] * z[5]) / eps;
        out[1] = (z[1] * z[4] - z[0] * z[5]) / eps;
      },
      [](double, const double* z, double* out) {
        const double k = 1 / eps;
        const std::array<double, 12> columns{-z[3] * k, -z[5] * k, 0,         z[4] * k, 0,         0,
                                             -z[0] * k, 0,         -z[5] * k, z[1] * k, -z[4] * k, -z[0] * k};
        std::copy(columns.begin(), columns.end(), out);
      });
}

}  // namespace

CashProblem cash_problem(int number, double constant) {
  eps = constant;
  if (number <= 18 || number == 35) return linear_problem(number);
  return number == 31 ? beam() : number == 32 ? channel() : number == 33 ? disks() : nonlinear_scalar(number);
}

}  // namespace bench
