#pragma once

#include <functional>
#include <memory>

#include "adapt/adaptation.hpp"

namespace bvpkit::detail {

/// What marching needs to know beyond the plan.
struct Stepping {
  /// For the windows and the solve that follows them.
  std::shared_ptr<const Scheme> scheme;
  /// Whether a solution meets the conditions that were set aside. They choose among the roots of the
  /// constraints.
  std::function<bool(const Attempt&)> meets_surplus;
};

/// Whether a comparison in the equations depends on the unknowns. Windows end where it switches.
bool switches_by_state(const Model& model);

/// An initial value problem without integrals.
bool can_march(const Model& model);

/// The adaptive loop on the whole interval. If marching is an alternative, it gives up with nothing once that
/// is cheaper.
std::optional<Attempt> try_without_marching(Engine& engine, const Model& model, const Plan& plan,
                                            const Piecewise& guess, const Stepping& stepping);

/// How closely the windows follow algebraic unknowns, and those far below the tolerance.
enum class Care { usual, utmost };

/// Solves such a problem window after window, each from the end of the last. Unlike an explicit integrator it
/// takes stiff problems and DAEs of any index.
///
/// The result is only a guess, since errors add up. If the windows stall it ends there, and beyond a limit
/// it is empty.
Attempt march(Engine& engine, const Model& model, const Plan& plan, const Piecewise& guess,
              const Stepping& stepping, Care care);

/// A marched solution on the mesh that the plan's accuracy alone asks for. Windows are shorter than that
/// wherever Newton's method needed it. Empty if it would be no coarser.
Piecewise thinned(const Attempt& marched, const Plan& plan);
/// A solve from a thinned solution gets one more mesh. If that is not enough, the thinning lost something.
inline constexpr size_t most_thin_meshes = 2;

/// Whether each condition ties the two ends, in a problem without parameters or integrals.
bool looks_periodic(const Model& model);

/// A guess for such a problem: the transient from the values at the right end of `earlier`.
Attempt march_one_period(Engine& engine, const Model& model, const Plan& plan, const Piecewise& earlier);

/// A better guess than such a transient: the next one, from the values that a Newton step gives it. Unlike
/// Newton's method on a fixed mesh, that takes the mesh along when a switching time moves.
Attempt shoot_one_period(Engine& engine, const Model& model, const Plan& plan, const Piecewise& transient);

}  // namespace bvpkit::detail
