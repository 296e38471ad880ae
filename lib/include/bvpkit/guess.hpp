#pragma once

#include <functional>
#include <initializer_list>
#include <limits>
#include <type_traits>
#include <utility>
#include <vector>

#include "bvpkit/solution.hpp"

namespace bvpkit {

/// Where Newton's method starts. An unknown without a guess starts from the simplest polynomial that fits
/// the conditions: leave out the last ones, or give `Guess::none` for any.
class Guess {
 public:
  /// Returns the unknowns at a point.
  using Function = std::function<std::vector<double>(double t)>;
  /// In place of a value, it leaves that unknown without a guess.
  static constexpr double none = std::numeric_limits<double>::quiet_NaN();

  /// No guess for any unknown.
  Guess() = default;

  /// A constant for each unknown.
  Guess(std::initializer_list<double> constants) : Guess(std::vector<double>(constants)) {}
  /// The same from a vector.
  Guess(std::vector<double> constants);  // NOLINT(google-explicit-constructor)

  /// A function of the variable that returns the unknowns.
  template <class F, class = std::enable_if_t<std::is_invocable_r_v<std::vector<double>, F&, double> &&
                                              !std::is_same_v<F, Solution>>>
  Guess(F function) : function_(std::move(function)) {}  // NOLINT(google-explicit-constructor)

  /// An earlier solution, with its mesh and parameters. It is stretched if its interval is another one.
  Guess(Solution solution) : solution_(std::move(solution)) {}  // NOLINT(google-explicit-constructor)

  /// Rows of unknowns at increasing points, joined by straight lines and constant beyond the ends. The first
  /// mesh of a nonlinear problem is as dense as the points are.
  static Guess table(std::vector<double> points, std::vector<std::vector<double>> rows);

 private:
  friend struct detail::Access;
  Function function_;
  Solution solution_;
  /// Of a table.
  std::vector<double> points_;
};

}  // namespace bvpkit
