#include "analyses/wall_modes.hpp"

#include <Eigen/LU>
#include <cmath>
#include <numbers>

#include "base/deadline.hpp"

namespace bvpkit::detail {
namespace {

using ComplexMatrix = Eigen::MatrixXcd;

/// A step along the contour is at most this share of its distance from the real axis, and turns the
/// determinant by at most this angle. Both are far below the pi at which a turn becomes ambiguous.
constexpr double longest_contour_step = 0.5, widest_turn = 0.6;
/// A shorter step, by the same measure, means that the contour meets a zero or a dispersion curve.
constexpr double shortest_contour_step = 1e-4;
/// Newton's iteration for the sign converges quadratically, so a change of this size leaves rounding.
constexpr double settled_sign = 1e-7;
constexpr int most_sign_iterations = 50;
/// A pivot of rows and columns of length 1 that is below this is rounding.
constexpr double least_wall_pivot = 1e-13;
/// The most rows of the determinant if there are jumps. A contour then takes about a second.
constexpr Eigen::Index most_wall_rows = 96;
/// The terms of the series of exp(M) for |M| < 1, which leave 3e-7.
constexpr int exponential_terms = 9;

/// The decaying solutions at one end, as vectors of the derivatives below the order. Those derivatives differ
/// by powers of the rates, so each has a unit of its own.
struct DecayingSpace {
  Vector units;
  /// Of x' = C x.
  ComplexMatrix companion;
  /// Along the growing solutions.
  ComplexMatrix projector;
  ComplexMatrix basis;
  /// The conditions, applied to these vectors.
  ComplexMatrix conditions;
};

/// Osborne's balancing, which changes the units so that each row is as large as its column.
void balance_units(ComplexMatrix& matrix, Vector& units) {
  Matrix sizes = matrix.real().cwiseAbs() + matrix.imag().cwiseAbs();
  sizes.diagonal().setZero();
  bool changes = true;
  for (int sweep = 0; changes && sweep < most_sign_iterations; ++sweep) {
    changes = false;
    for (Eigen::Index i = 0; i < sizes.rows(); ++i) {
      const double factor = std::sqrt(sizes.row(i).sum() / sizes.col(i).sum());
      if (!std::isnormal(factor) || std::abs(std::log2(factor)) < 0.25) continue;
      changes = true;
      units(i) *= factor;
      sizes.col(i) *= factor;
      sizes.row(i) /= factor;
      matrix.col(i) *= factor;
      matrix.row(i) /= factor;
    }
  }
}

/// By Newton's iteration S <- (S + 1 / S) / 2, scaled to a determinant of size 1.
std::optional<ComplexMatrix> matrix_sign(ComplexMatrix sign) {
  for (int iteration = 0; iteration < most_sign_iterations && sign.allFinite(); ++iteration) {
    const Eigen::PartialPivLU<ComplexMatrix> factors(sign);
    const double size = std::exp(factors.matrixLU().diagonal().cwiseAbs2().array().log().mean() / 2);
    const ComplexMatrix next = 0.5 * (sign / size + size * factors.inverse());
    if ((next - sign).norm() < settled_sign * next.norm()) return next;
    sign = next;
  }
  return std::nullopt;
}

/// Gram-Schmidt, which leaves the argument of every determinant as it is. Keeps the first `count` columns, or
/// with `chooses` those that add most.
ComplexMatrix orthonormal(ComplexMatrix columns, Eigen::Index count, bool chooses) {
  for (Eigen::Index c = 0; c < count; ++c) {
    Eigen::Index longest = 0;
    if (chooses) columns.rightCols(columns.cols() - c).colwise().squaredNorm().maxCoeff(&longest);
    columns.col(c).swap(columns.col(c + longest));
    columns.col(c).normalize();
    for (Eigen::Index later = c + 1; later < columns.cols(); ++later)
      columns.col(later) -= columns.col(c).dot(columns.col(later)) * columns.col(c);
  }
  return columns.leftCols(count);
}

/// The basis continues that of `last`, if it has one.
std::optional<DecayingSpace> decaying_space(const Wall& end, Complex value, const DecayingSpace& last,
                                            bool balances) {
  const Layout& layout = *end.equations->layout;
  const auto order = signed_index(layout.total_order());
  const auto [highest, lower, raised] = FrozenPencil::Columns(layout);
  // Every derivative in terms of the lower ones.
  const ComplexMatrix equations = end.equations->a + value * end.equations->b;
  const ComplexMatrix leading = equations(Eigen::indexing::all, highest);
  const ComplexMatrix others = equations(Eigen::indexing::all, lower);
  ComplexMatrix jets(equations.cols(), order);
  jets(lower, Eigen::indexing::all) = ComplexMatrix::Identity(order, order);
  jets(highest, Eigen::indexing::all) =
      -(Eigen::PartialPivLU<ComplexMatrix>(leading).inverse().lazyProduct(others)).eval();
  ComplexMatrix companion = jets(raised, Eigen::indexing::all);

  DecayingSpace space{last.units.size() > 0 ? last.units : Vector::Ones(order), {}, {}, {}, {}};
  companion = space.units.cwiseInverse().asDiagonal() * companion * space.units.asDiagonal();
  if (balances) balance_units(companion, space.units);
  const std::optional<ComplexMatrix> sign = matrix_sign(companion);
  if (!sign) return std::nullopt;
  space.projector = 0.5 * (ComplexMatrix::Identity(order, order) - end.inwards * *sign);
  space.companion = companion;
  if (!end.rows.empty())
    space.conditions = ComplexMatrix(end.a + value * end.b).lazyProduct(jets) * space.units.asDiagonal();
  const Eigen::Index count = std::lround(space.projector.trace().real());
  if (last.units.size() == 0) {
    space.basis = orthonormal(space.projector, count, true);
    return space;
  }
  if (count != last.basis.cols()) return std::nullopt;
  // Kato's transport V' = P' V gives an analytic basis. To second order in the step, it is
  // P1 (1 + P0 (1 - P1) / 2) V0.
  const Vector change = last.units.cwiseQuotient(space.units);
  const ComplexMatrix start = change.asDiagonal() * last.basis;
  const ComplexMatrix before = change.asDiagonal() * last.projector * change.cwiseInverse().asDiagonal();
  const ComplexMatrix lost = start - space.projector.lazyProduct(start);
  const ComplexMatrix corrected = start + 0.5 * before.lazyProduct(lost);
  space.basis = orthonormal(space.projector.lazyProduct(corrected), count, false);
  return space;
}

/// What is left at a wall of the solutions that decay from the opposite one: exp(C d) on the solutions that
/// grow inwards, by scaling and squaring.
ComplexMatrix arriving(const DecayingSpace& own, const DecayingSpace& opposite, double distance) {
  const ComplexMatrix growing =
      ComplexMatrix::Identity(own.projector.rows(), own.projector.rows()) - own.projector;
  ComplexMatrix exponent = distance * own.companion.lazyProduct(growing);
  const int halvings = std::max(0, std::ilogb(exponent.norm()) + 1);
  exponent *= std::ldexp(1.0, -halvings);
  ComplexMatrix power = growing;
  for (int k = exponential_terms; k > 0; --k) power = growing + exponent.lazyProduct(power).eval() / k;
  for (int k = 0; k < halvings && power.norm() > epsilon; ++k) power = power.lazyProduct(power).eval();
  const ComplexMatrix basis = opposite.units.cwiseQuotient(own.units).asDiagonal() * opposite.basis;
  return power.lazyProduct(basis);
}

/// Lopatinskii's determinant at one value, times a positive factor.
struct Determinant {
  std::vector<DecayingSpace> spaces;
  Complex value;
};

std::optional<Determinant> determinant_at(const std::vector<Wall>& walls, Complex value,
                                          const Determinant& last, bool balances) {
  check_deadline();
  const Eigen::Index size = std::ssize(walls) / 2 * signed_index(walls[0].equations->layout->total_order());
  if (walls.size() > 2 && size > most_wall_rows) return std::nullopt;
  std::vector<DecayingSpace> spaces;
  std::vector<Eigen::Index> first{0};
  for (size_t w = 0; w < walls.size(); ++w) {
    std::optional<DecayingSpace> space = decaying_space(walls[w], value, last.spaces[w], balances);
    if (!space) return std::nullopt;
    first.push_back(first.back() + space->basis.cols());
    spaces.push_back(std::move(*space));
  }
  if (first.back() != size) return std::nullopt;
  ComplexMatrix matrix = ComplexMatrix::Zero(size, size);
  Vector squares = Vector::Zero(size);
  for (size_t w = 0; w < walls.size(); ++w) {
    const auto add = [&](size_t source, const ComplexMatrix& states) {
      for (Eigen::Index r = 0; const Eigen::Index row : walls[w].rows)
        matrix.block(row, first[source], 1, states.cols()) +=
            spaces[w].conditions.row(r++).lazyProduct(states);
    };
    add(w, spaces[w].basis);
    // Points with jumps may lie so close to each other, or to an end, that they bind a mode together.
    if (const size_t other = w ^ 1U; walls.size() > 2)
      add(other, arriving(spaces[w], spaces[other], walls[w].place - walls[other].place));
    for (Eigen::Index r = 0; const Eigen::Index row : walls[w].rows)
      squares(row) += spaces[w].conditions.row(r++).squaredNorm();
  }
  matrix = squares.cwiseSqrt().cwiseInverse().asDiagonal() * matrix;
  const Eigen::PartialPivLU<ComplexMatrix> factors(matrix);
  if (!(factors.matrixLU().diagonal().cwiseAbs().minCoeff() > least_wall_pivot) ||
      !std::isnormal(std::abs(factors.determinant())))
    return std::nullopt;
  return Determinant{std::move(spaces), factors.determinant()};
}

}  // namespace

std::optional<size_t> count_wall_modes(const std::vector<Wall>& walls, std::span<const Complex> polygon) {
  if (walls.empty()) return std::nullopt;
  std::optional<Determinant> last =
      determinant_at(walls, polygon.back(), {std::vector<DecayingSpace>(walls.size()), 0}, true);
  Complex here = polygon.back();
  double balanced_at = std::abs(here);
  double angle = 0;
  double step = longest_contour_step;
  for (const Complex corner : polygon) {
    while (last && here != corner) {
      const double distance = std::abs(corner - here);
      const double length = step * here.imag();
      const Complex there = length < distance ? here + (corner - here) * (length / distance) : corner;
      std::optional<Determinant> next = determinant_at(walls, there, *last, false);
      // The size changes too where a zero passes close by, even a double one.
      const Complex change = next ? std::log(next->value / last->value) : unbounded;
      if (std::abs(change) < widest_turn && there != here) {
        angle += change.imag();
        here = there;
        last = std::move(next);
        step = std::min(longest_contour_step, 2 * step);
        // New units change the size, so they come between the steps.
        if (std::abs(std::log2(std::abs(here) / balanced_at)) < 2) continue;
        balanced_at = std::abs(here);
        last = determinant_at(walls, here, *last, true);
      } else if ((step /= 2) < shortest_contour_step) {
        last.reset();
      }
    }
  }
  const double turns = angle / (2 * std::numbers::pi);
  if (!last || !(turns > -0.5 && std::abs(turns - std::round(turns)) < 0.25)) return std::nullopt;
  return std::lround(turns);
}

}  // namespace bvpkit::detail
