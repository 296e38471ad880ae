#include "analyses/wall_modes.hpp"

#include <Eigen/LU>
#include <cmath>
#include <numbers>

#include "analyses/condition_kind.hpp"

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
/// A determinant of rows and columns of length 1 that is below this is rounding.
constexpr double least_determinant = 1e-13;

/// The decaying solutions at one end, as vectors of the derivatives below the order. Those derivatives differ
/// by powers of the rates, so each has a unit of its own.
struct DecayingSpace {
  Vector units;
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

/// `inwards` is 1 at the left end and -1 at the right one. The basis continues that of `last`, if it has one.
std::optional<DecayingSpace> decaying_space(const WallModes::End& end, double inwards, Complex value,
                                            const DecayingSpace& last, bool balances) {
  const Layout& layout = *end.equations->layout;
  const auto order = signed_index(layout.total_order());
  const auto [highest, lower, raised] = FrozenPencil::Columns(layout);
  // Every derivative in terms of the lower ones.
  const ComplexMatrix equations = end.equations->a + value * end.equations->b;
  const ComplexMatrix leading = equations(Eigen::all, highest);
  const ComplexMatrix others = equations(Eigen::all, lower);
  ComplexMatrix jets(end.a.cols(), order);
  jets(lower, Eigen::all) = ComplexMatrix::Identity(order, order);
  jets(highest, Eigen::all) =
      -(Eigen::PartialPivLU<ComplexMatrix>(leading).inverse().lazyProduct(others)).eval();
  ComplexMatrix companion = jets(raised, Eigen::all);

  DecayingSpace space{last.units.size() > 0 ? last.units : Vector::Ones(order), {}, {}, {}};
  companion = space.units.cwiseInverse().asDiagonal() * companion * space.units.asDiagonal();
  if (balances) balance_units(companion, space.units);
  const std::optional<ComplexMatrix> sign = matrix_sign(companion);
  if (!sign) return std::nullopt;
  space.projector = 0.5 * (ComplexMatrix::Identity(order, order) - inwards * *sign);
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

/// Lopatinskii's determinant at one value, times a positive factor.
struct Determinant {
  std::array<DecayingSpace, 2> spaces;
  Complex value;
};

std::optional<Determinant> determinant_at(const std::array<WallModes::End, 2>& ends, Complex value,
                                          const Determinant& last, bool balances) {
  const auto left = decaying_space(ends[0], 1, value, last.spaces[0], balances);
  const auto right = decaying_space(ends[1], -1, value, last.spaces[1], balances);
  if (!left || !right || left->basis.cols() + right->basis.cols() != left->conditions.rows())
    return std::nullopt;
  ComplexMatrix matrix(left->conditions.rows(), left->conditions.rows());
  matrix << left->conditions.lazyProduct(left->basis), right->conditions.lazyProduct(right->basis);
  for (Eigen::Index r = 0; r < matrix.rows(); ++r)
    matrix.row(r) /= std::hypot(left->conditions.row(r).norm(), right->conditions.row(r).norm());
  const Complex determinant = Eigen::PartialPivLU<ComplexMatrix>(matrix).determinant();
  if (!(std::abs(determinant) > least_determinant)) return std::nullopt;
  return Determinant{{*left, *right}, determinant};
}

}  // namespace

WallModes::WallModes(const Pencil& pencil, const Symbol& symbol) {
  const Layout& layout = symbol.layout();
  const Matrix none = zero_matrix(pencil.a.conditions.size(), layout.inputs() - 1);
  ends_ = {End{&symbol.samples().front(), none, none}, End{&symbol.samples().back(), none, none}};
  for (const auto& [form, part] : {std::pair(&pencil.a, &End::a), std::pair(&pencil.b, &End::b)}) {
    for (const auto& [condition, sample, coefficient] : terms_of_conditions(*form)) {
      End& end = ends_[sample.point == form->interval.left ? 0 : 1];
      is_supported_ = is_supported_ && sample.derivative <= layout.order(sample.unknown);
      if (is_supported_)
        at(end.*part, condition, layout.input(sample.unknown, sample.derivative) - 1) = coefficient;
    }
  }
}

std::optional<size_t> WallModes::count_inside(std::span<const Complex> polygon) const {
  std::optional<Determinant> last =
      is_supported_ ? determinant_at(ends_, polygon.back(), {}, true) : std::nullopt;
  Complex here = polygon.back();
  double balanced_at = std::abs(here);
  double angle = 0;
  double step = longest_contour_step;
  for (const Complex corner : polygon) {
    while (last && here != corner) {
      const double distance = std::abs(corner - here);
      const double length = step * here.imag();
      const Complex there = length < distance ? here + (corner - here) * (length / distance) : corner;
      std::optional<Determinant> next = determinant_at(ends_, there, *last, false);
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
        last = determinant_at(ends_, here, *last, true);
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
