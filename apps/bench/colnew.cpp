#include "colnew.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

using ConditionCallback = void (*)(const int* number, const double* z, double* out);
using GuessCallback = void (*)(const double* t, double* z, double* highest);

// NOLINTBEGIN(readability-identifier-naming): Fortran's names
extern "C" void colnew_(const int* unknowns, const int* orders, const double* left, const double* right,
                        const double* points, int* settings, const int* controlled, const double* tolerances,
                        const double* fixed_points, int* integers, double* reals, int* flag,
                        bench::CashProblem::Callback highest, bench::CashProblem::Callback jacobian,
                        ConditionCallback condition, ConditionCallback gradient, GuessCallback guess);
extern "C" void appsln_(const double* t, double* z, const double* reals, const int* integers);
// NOLINTEND(readability-identifier-naming)

namespace bench {
namespace {

constexpr std::size_t widest = 6;
const CashProblem* current = nullptr;

void condition(const int* number, const double* z, double* out) {
  const CashProblem::Condition& own = current->conditions[static_cast<std::size_t>(*number - 1)];
  *out = z[own.index] - own.value;
}

void gradient(const int* number, const double* /*z*/, double* out) {
  std::fill_n(out, current->conditions.size(), 0.0);
  out[current->conditions[static_cast<std::size_t>(*number - 1)].index] = 1;
}

/// In these problems an unknown of order 2 has its values at the ends, one of order 4 also slopes of 0, and
/// the conditions on those of order 1 are all 0.
void guess(const double* t, double* z, double* highest) {
  const double length = current->interval.right - current->interval.left;
  const double s = (*t - current->interval.left) / length;
  int first = 0;
  for (const int order : current->orders) {
    std::array<double, 2> ends{};
    for (const CashProblem::Condition& own : current->conditions) {
      if (own.index == first) ends[own.at_right ? 1 : 0] = own.value;
    }
    const double rise = ends[1] - ends[0];
    const std::array line{ends[0] + rise * s, rise / length, 0.0, 0.0};
    const std::array cubic{ends[0] + rise * s * s * (3 - 2 * s), 6 * rise * s * (1 - s), rise * (6 - 12 * s),
                           -12 * rise};
    std::copy_n((order == 4 ? cubic : line).begin(), order, z + first);
    *highest++ = 0;
    first += order;
  }
}

}  // namespace

Colnew::Colnew() : reals_(4'000'000), integers_(400'000) {}

bool Colnew::solve(const CashProblem& problem, double tolerance, int stages) {
  current = &problem;
  orders_ = problem.orders;
  const int unknowns = static_cast<int>(orders_.size());
  std::array<double, widest> points{};
  std::array<double, widest> tolerances{};
  std::array<int, widest> controlled{};
  for (std::size_t i = 0; i < problem.conditions.size(); ++i)
    points[i] = problem.conditions[i].at_right ? problem.interval.right : problem.interval.left;
  tolerances.fill(tolerance);
  std::exclusive_scan(orders_.begin(), orders_.end(), controlled.begin(), 1);
  const int nonlinear = problem.linear ? 0 : 1;
  constexpr int silent = 1;
  std::array settings{nonlinear,
                      stages,
                      0,
                      unknowns,
                      static_cast<int>(reals_.size()),
                      static_cast<int>(integers_.size()),
                      silent,
                      0,
                      nonlinear,
                      0,
                      0};
  int flag = 0;
  colnew_(&unknowns, orders_.data(), &problem.interval.left, &problem.interval.right, points.data(),
          settings.data(), controlled.data(), tolerances.data(), points.data(), integers_.data(),
          reals_.data(), &flag, problem.highest, problem.jacobian, condition, gradient, guess);
  return flag == 1;
}

std::vector<double> Colnew::operator()(double t) {
  std::array<double, widest> z{};
  appsln_(&t, z.data(), reals_.data(), integers_.data());
  std::vector<double> values;
  std::size_t first = 0;
  for (const int order : orders_)
    values.push_back(z[std::exchange(first, first + static_cast<std::size_t>(order))]);
  return values;
}

}  // namespace bench
