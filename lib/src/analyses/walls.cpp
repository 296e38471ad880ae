#include "analyses/walls.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>

#include "analyses/condition_kind.hpp"
#include "model/places.hpp"

namespace bvpkit::detail {
namespace {

/// Of the trace and the determinant of a matrix that counts as nilpotent. Far above rounding.
constexpr double nilpotent_rounding = 1e-9;

void add_term(Eigen::Index condition, Eigen::Index column, double coefficient, Matrix Wall::*part,
              Wall& wall) {
  const auto row = std::find(wall.rows.begin(), wall.rows.end(), condition) - wall.rows.begin();
  if (row == std::ssize(wall.rows)) {
    wall.rows.push_back(condition);
    for (Matrix* matrix : {&wall.a, &wall.b})
      matrix->conservativeResizeLike(Matrix::Zero(row + 1, wall.equations->a.cols()));
  }
  (wall.*part)(row, column) += coefficient;
}

/// A value at which both parts of a pencil count.
double telling_value(const Matrix& a, const Matrix& b) { return b.norm() > 0 ? a.norm() / b.norm() : 1; }

/// Its sign is the sense in which x' = C x turns the state x as the eigenvalue grows.
double turning(const FrozenPencil& equations) {
  const Matrix change =
      equations.first_order_system(telling_value(equations.a, equations.b)) - equations.first_order_system(0);
  return change(1, 0) - change(0, 1);
}

bool keeps_spectrum_real(const Wall& before, const Wall& after) {
  if (before.rows.size() != 2 || after.rows != before.rows) return false;
  const auto transfer = [&](double value) -> Eigen::Matrix2d {
    return transfer_across(before, after, value);
  };
  const Eigen::Matrix2d start = transfer(0);
  const double sense = turning(*before.equations);
  if (!start.allFinite() || !(start.determinant() * sense * turning(*after.equations) > 0)) return false;
  const double value =
      telling_value(before.a.cwiseAbs() + after.a.cwiseAbs(), before.b.cwiseAbs() + after.b.cwiseAbs());
  const auto is_mass = [&](double own) {
    const Eigen::Matrix2d shear = start.inverse() * (transfer(own) - start);
    return std::abs(shear.trace()) < nilpotent_rounding &&
           std::abs(shear.determinant()) < nilpotent_rounding &&
           own * sense * (shear(1, 0) - shear(0, 1)) >= 0;
  };
  return is_mass(generic_eigenvalue * value) && is_mass(-2 * generic_eigenvalue * value);
}

}  // namespace

std::vector<Wall> walls_of(const Pencil& pencil, const Symbol& symbol) {
  const Layout& layout = symbol.layout();
  const std::vector<FrozenPencil>& samples = symbol.samples();
  const Form& form = pencil.a;
  std::vector<Wall> walls{{form.interval.left, 1, &samples.front()}};
  for (const double point : jump_points(form)) {
    const auto next = std::partition_point(samples.begin() + 1, samples.end() - 1,
                                           [&](const FrozenPencil& own) { return own.place < point; });
    walls.insert(walls.end(), {{point, -1, &next[-1]}, {point, 1, &*next}});
  }
  walls.push_back({form.interval.right, -1, &samples.back()});

  const auto add = [&](size_t condition, const Sample& sample, double coefficient, Matrix Wall::*part) {
    const Eigen::Index column = signed_index(layout.input(sample.unknown, sample.derivative) - 1);
    bool has_wall = false;
    for (Wall& wall : walls) {
      if (!is_same_point(wall.place, sample.point)) continue;
      const bool is_end = &wall == &walls.front() || &wall == &walls.back();
      const bool is_own = is_end || (sample.point < wall.place) == (wall.inwards < 0);
      add_term(signed_index(condition), column, is_own ? coefficient : 0, part, wall);
      has_wall = true;
    }
    return has_wall;
  };
  for (const auto& [own, part] : {std::pair(&pencil.a, &Wall::a), std::pair(&pencil.b, &Wall::b)}) {
    for (const auto& [condition, sample, coefficient] : terms_of_conditions(*own)) {
      if (sample.derivative > layout.order(sample.unknown) || !add(condition, sample, coefficient, part))
        return {};
    }
  }
  size_t next = form.conditions.size();
  for (const double point : jump_points(form)) {
    for (size_t input = 1; input < layout.inputs(); ++input) {
      const Layout::Slot slot = layout.slot(input);
      const auto is_it = [&](const Jump& jump) {
        return jump.point == point && jump.unknown == slot.unknown && jump.derivative == slot.derivative;
      };
      if (slot.derivative == layout.order(slot.unknown) ||
          std::any_of(form.jumps.begin(), form.jumps.end(), is_it))
        continue;
      add(next, {beside(point, Side::before), slot.unknown, slot.derivative}, -1, &Wall::a);
      add(next++, {point, slot.unknown, slot.derivative}, 1, &Wall::a);
    }
  }
  return walls;
}

Matrix transfer_across(const Wall& before, const Wall& after, double value) {
  const Eigen::Matrix2d from = (before.a + value * before.b) * before.equations->jets(value);
  const Eigen::Matrix2d to = (after.a + value * after.b) * after.equations->jets(value);
  return -to.inverse() * from;
}

bool keep_spectrum_real(const std::vector<Wall>& walls) {
  for (size_t w = 1; w + 1 < walls.size(); w += 2) {
    if (!keeps_spectrum_real(walls[w], walls[w + 1])) return false;
  }
  return !walls.empty();
}

}  // namespace bvpkit::detail
