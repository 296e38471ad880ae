#pragma once

#include <cstddef>
#include <iosfwd>
#include <memory>
#include <span>
#include <vector>

namespace bvpkit {
namespace detail {
struct Access;
struct SolutionData;
}  // namespace detail

/// One number for each unknown or parameter: a vector that can be printed.
struct Values : std::vector<double> {
  using std::vector<double>::vector;
};
/// Prints them with spaces between, in the stream's format.
std::ostream& operator<<(std::ostream& out, const Values& values);

/// A local minimum or maximum of an unknown.
struct Extremum {
  double point = 0;         ///< of the independent variable
  double value = 0;         ///< of the unknown there
  bool is_maximum = false;  ///< otherwise it is a minimum
};

/// A piecewise polynomial solution. It is immutable, cheap to copy and safe to share between threads.
/// Where it jumps, a mesh point gives the limit from the right.
///
/// A point outside the interval throws `InvalidInput`, and so does any query of an empty solution.
class Solution {
 public:
  /// An empty one.
  Solution() = default;

  /// Whether a solve failed before it had any solution.
  [[nodiscard]] bool empty() const { return !data_; }

  /// Whether `t` is in the interval. That may end at an unknown end, or early after a blow-up.
  [[nodiscard]] bool covers(double t) const;

  /// The unknowns at `t`, or one of their derivatives.
  Values operator()(double t, std::size_t derivative = 0) const;

  /// The same at many points, in any order.
  [[nodiscard]] std::vector<Values> at(std::span<const double> points, std::size_t derivative = 0) const;

  /// The problem's outputs at `t`, single numbers included.
  [[nodiscard]] Values outputs(double t) const;
  /// The outputs that are single numbers, and NaN for those that are functions.
  [[nodiscard]] Values outputs() const;

  /// The integral of each unknown, over the whole interval. Towards an infinite end it stops at the end of
  /// the mesh, or is infinite if the unknown does not decay faster than 1/t.
  [[nodiscard]] Values integral() const;
  /// The same between two points.
  [[nodiscard]] Values integral(double from, double to) const;
  /// The points at which an unknown, or one of its derivatives, crosses a level, in increasing order.
  [[nodiscard]] std::vector<double> roots(std::size_t unknown, std::size_t derivative = 0,
                                          double level = 0) const;
  /// The local minima and maxima of an unknown, in the order of their points.
  [[nodiscard]] std::vector<Extremum> extrema(std::size_t unknown) const;

  /// The estimated error at `t`, computed minus true. NaN if the solve ended without an estimate.
  [[nodiscard]] Values error(double t, std::size_t derivative = 0) const;

  /// The values that were found for `Shape::parameters`.
  [[nodiscard]] Values parameters() const;
  /// Their estimated errors, as `error` gives those of the unknowns.
  [[nodiscard]] Values parameter_errors() const;

  /// The mesh points, both ends included. On an infinite interval they end where the solution has settled.
  [[nodiscard]] std::vector<double> mesh() const;
  /// How many intervals the mesh has.
  [[nodiscard]] std::size_t intervals() const;
  /// How many collocation nodes each interval has.
  [[nodiscard]] std::size_t stages() const;
  /// How many unknowns the problem has, auxiliary ones included.
  [[nodiscard]] std::size_t unknowns() const;

 private:
  friend struct detail::Access;
  [[nodiscard]] const detail::SolutionData& data() const;

  std::shared_ptr<const detail::SolutionData> data_;
};

}  // namespace bvpkit
