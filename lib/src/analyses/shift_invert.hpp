#pragma once

#include <optional>
#include <vector>

#include "algebra/discrete_system.hpp"
#include "analyses/arnoldi.hpp"
#include "analyses/symbol.hpp"
#include "bvpkit/result.hpp"

namespace bvpkit::detail {

/// The eigenvalues of a pencil on one mesh that are nearest to a shift. Those of B (A + shift B)^-1 are
/// 1 / (shift - lambda), and it takes one solve with the collocation's own factorisation to apply it.
class ShiftInvert {
 public:
  /// The arguments must outlive it. `work` counts what it does. `removes_drift` is for a problem that
  /// y = u exp(integral of the mean rate) makes self-adjoint.
  ShiftInvert(const Pencil& pencil, const Symbol& symbol, bool removes_drift, Work& work);

  /// A real eigenvalue, or a complex pair with the real and the imaginary part of its function.
  struct Candidate {
    Complex value;
    std::vector<Piecewise> functions;
  };
  struct Found {
    /// All that lie within the radius. It is infinite if the mesh has no others.
    std::vector<Candidate> candidates;
    double radius;
  };
  /// Those within a radius or a number of them, whichever takes less. If they converge slowly, those within
  /// `fallback_radius` will do.
  struct Goal {
    double radius;
    size_t count;
    double fallback_radius;
  };
  /// Nothing if the pencil is singular or not finite.
  std::optional<Found> solve(MeshPtr mesh, double shift, const Goal& goal);

  /// The median of |A x| / |B x| for a smooth x.
  double typical_eigenvalue(MeshPtr mesh);

 private:
  /// A row of a residual in which B is not zero: in an interval, or in the tail.
  struct Row {
    size_t interval, index;
    /// Its equation, or a number of its own for a condition.
    size_t group;
  };
  void use_mesh(MeshPtr mesh);
  void balance_groups();
  Vector rows_of(Piecewise& residual) const;
  Piecewise inverse_of(const Vector& values);
  Vector apply(const Vector& values);

  const Pencil& pencil_;
  const Symbol& symbol_;
  Work& work_;
  std::shared_ptr<const Scheme> scheme_;
  Model b_;
  std::optional<Model> shifted_;
  DiscreteSystem product_, inverse_;
  Piecewise zero_, residual_;
  std::vector<Row> rows_;
  /// For each equation and sample of the symbol, and for each row: a vector holds the rows times their
  /// weights. They make the map nearly symmetric if the problem is self-adjoint.
  Matrix sample_weights_;
  Vector weights_;
};

}  // namespace bvpkit::detail
