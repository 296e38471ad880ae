#include "driver/adaptation.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "driver/remesher.hpp"
#include "estimate/branches.hpp"
#include "expression/degree.hpp"
#include "mesh/modes.hpp"
#include "piecewise/transfer.hpp"

namespace bvpkit::detail {
namespace {

/// The largest estimate that is accepted. The rest is a margin for the estimate's own error.
constexpr double acceptable = 0.85;
/// A problem is singular if rounding errors change its solution by this share.
constexpr double singular_conditioning = 1e-4 / epsilon;
/// A coarse mesh can make a singular problem look merely ill-conditioned, so a second mesh must agree.
constexpr double suspect_conditioning = 1e6;
constexpr size_t stepping_stone_meshes = 12;

class Adaptation {
 public:
  Adaptation(Engine& engine, const Model& model, const Plan& plan, const Piecewise& start)
      : engine_(engine),
        model_(model),
        plan_(plan),
        options_(*plan.options),
        start_(start),
        remesher_(engine, model, plan),
        x_(start) {}

  Attempt run() {
    const size_t most_meshes = plan_.stepping_stone ? stepping_stone_meshes : options_.max_meshes;
    std::optional<Status> verdict;
    for (size_t meshes = 1; !verdict; ++meshes) {
      const size_t iterations = engine_.newton.iterations;
      std::optional<Status> failure = solve();
      // A first solution that plainly misses a layer is not worth an estimate.
      const MeshPtr graded =
          !failure && meshes == 1 && most_meshes > 1 ? remesher_.for_plain_layers(x_) : nullptr;
      if (!failure && !graded) failure = estimate_error();
      if (!report(engine_.newton.iterations - iterations, !failure && !graded))
        return finish(Status::cancelled);
      if (graded) {
        move_to(graded, x_);
        continue;
      }
      verdict = failure ? recover(*failure) : judge();
      if (!verdict && meshes >= most_meshes) verdict = failure.value_or(Status::limit_reached);
      if (!verdict && !failure) verdict = remesh();
    }
    return finish(*verdict);
  }

 private:
  [[nodiscard]] const Estimate& estimate() const { return engine_.estimator.result(); }

  /// A defect that is a polynomial of modest degree can hide nothing between the probes.
  [[nodiscard]] double scan_spacing() const {
    const bool is_tame = polynomial_degree(model_.form.equations) <= 3;
    return is_tame ? unbounded : model_.form.length() / static_cast<double>(options_.resolution);
  }

  std::optional<Status> solve() {
    Newton& newton = engine_.newton;
    engine_.collocation.select(model_, *plan_.scheme);
    const bool polish = !plan_.adapt || stalls_ > 0;
    switch (newton.solve(x_, {plan_.accuracy, plan_.bounds, options_.max_iterations, polish})) {
      case Newton::Outcome::converged: break;
      case Newton::Outcome::not_finite: place_ = newton.fault(); return Status::not_finite;
      case Newton::Outcome::singular: return Status::singular;
      case Newton::Outcome::diverged: return Status::newton_failed;
    }
    newton.release();
    return std::nullopt;
  }

  std::optional<Status> estimate_error() {
    ErrorEstimator& estimator = engine_.estimator;
    switch (estimator.estimate(model_, *plan_.scheme, options_.estimator, plan_.accuracy, x_)) {
      case Collocation::Outcome::ready: break;
      case Collocation::Outcome::not_finite: place_ = estimator.fault(); return Status::not_finite;
      case Collocation::Outcome::singular: return Status::singular;
    }
    total_ = estimate().total();
    const bool is_slow = total_ > 0.5 * lowest_ || (remeshes_ >= (model_.kernels.empty() ? 2 : 0) &&
                                                    total_ * plan_.accuracy.tightest() > 0.1);
    if (!plan_.stepping_stone && (total_ <= acceptable || is_slow || distrusts_difference_ || !plan_.adapt)) {
      estimator.verify(plan_.accuracy, scan_spacing());
      total_ = estimate().total() +
               remesher_.monitor().singular_margin(x_.mesh(), estimate(), plan_.scheme->stages());
      last_conditioning_ = std::exchange(best_.conditioning, estimate().verified->conditioning);
    }
    note_progress();
    return std::nullopt;
  }

  void note_progress() {
    const std::optional<Verification>& verified = estimate().verified;
    if (verified && !distrusts_difference_ &&
        (total_ > 2 * estimate().difference.worst || verified->conditioning > suspect_conditioning)) {
      distrusts_difference_ = true;  // the earlier estimates may have missed the same
      lowest_ = best_.estimate = unbounded;
    }
    const bool is_progress = total_ <= 0.5 * lowest_;
    stalls_ = is_progress ? 0 : stalls_ + 1;
    if (is_progress) {
      lowest_ = total_;
      intervals_at_lowest_ = x_.mesh().intervals();
    }
    if (total_ < best_.estimate || total_ <= acceptable || best_.solution.empty()) {
      is_best_here_ = true;
      best_.estimate = total_;
    }
  }

  /// Takes the solution on this mesh, once nothing else needs it, if it is the best so far.
  void keep_if_best() {
    if (!std::exchange(is_best_here_, false)) return;
    std::swap(best_.solution, x_);
    std::swap(best_.error, engine_.estimator.error());
  }

  bool report(size_t iterations, bool has_estimate) {
    engine_.history.push_back({x_.mesh().points(), iterations, has_estimate ? total_ : unbounded});
    return !options_.progress || options_.progress(engine_.history.back());
  }

  /// Prepares another try after a mesh gave no solution, or passes the failure on.
  std::optional<Status> recover(Status failure) {
    const bool is_first = best_.solution.empty();
    constexpr size_t most_retries = 3;
    const bool is_hopeless = model_.linear ? failure == Status::not_finite : is_first;
    if (!plan_.adapt || is_hopeless || ++retries_ > (plan_.stepping_stone ? 1 : most_retries)) return failure;
    if (!model_.linear && retries_ == 1 && best_.estimate * plan_.accuracy.tightest() > 0.01) {
      x_ = transfer(start_, x_.shared_mesh(), x_.space());  // a crude solution can be worse than the guess
      return std::nullopt;
    }
    const MeshPtr finer = remesher_.scaled(x_.mesh(), 0.45);
    if (!finer) return failure;
    x_ = transfer(is_first ? start_ : best_.solution, finer, x_.space());
    return std::nullopt;
  }

  /// The final status, if this mesh settles it.
  std::optional<Status> judge() {
    if (best_.was_abandoned = looks_spurious(); best_.was_abandoned) return Status::newton_failed;
    if (total_ <= 1 && changes_branch(model_, x_, plan_.accuracy, engine_.collocation.sampler)) {
      best_.estimate = unbounded;
      return Status::newton_failed;
    }
    if (plan_.stepping_stone)
      return total_ <= 1 || !plan_.adapt ? std::optional(Status::converged) : std::nullopt;
    if (!estimate().verified) return std::nullopt;
    const Verification& verified = *estimate().verified;
    const bool looks_singular = !(verified.conditioning < singular_conditioning);
    if (!plan_.adapt) {
      if (looks_singular) return Status::singular;
      return total_ > acceptable      ? Status::tolerance_not_met
             : is_sensitivity_known() ? Status::converged
                                      : Status::singular;
    }
    singular_meshes_ += looks_singular ? 1 : 0;
    if (singular_meshes_ >= 3) return Status::singular;
    if (total_ <= acceptable) {
      const bool is_confirmed =
          verified.conditioning < std::max(suspect_conditioning, 10 * last_conditioning_);
      if (!is_confirmed || looks_singular || hides_oscillation() || remesher_.learns_of_spots(x_))
        return std::nullopt;
      if (is_sensitivity_known()) return Status::converged;
      constexpr size_t most_doubts = 8;
      return ++doubts_ < most_doubts ? std::nullopt : std::optional(Status::singular);
    }
    if (looks_singular) return std::nullopt;
    if (is_rounding()) return Status::limited_by_rounding;
    return stalls_ >= 2 ? check_shortest_intervals() : std::nullopt;
  }

  [[nodiscard]] bool looks_spurious() const {
    constexpr size_t many_intervals = 100;
    return !plan_.is_patient && stalls_ >= 1 && x_.mesh().intervals() > many_intervals &&
           total_ > acceptable && total_ * plan_.accuracy.tightest() > 0.01;
  }

  bool is_sensitivity_known() {
    return engine_.estimator.agrees_on_sensitivity(*plan_.scheme, plan_.accuracy, x_);
  }

  /// A solution that is exact on any mesh, such as zero, does not show whether a mode that the mesh is too
  /// coarse for could be added to it.
  bool hides_oscillation() {
    constexpr size_t most_intervals = 2000;
    if (estimate().difference.worst * plan_.accuracy.tightest() > 1e-13 ||
        x_.mesh().intervals() > most_intervals)
      return false;
    const size_t middle = x_.mesh().intervals() / 2;
    const double rate = modes_along(model_, x_, middle, 0.5, engine_.collocation.sampler).oscillating;
    const bool is_affordable = rate * model_.form.length() < most_intervals &&
                               8 * x_.mesh().intervals() < remesher_.interval_limit();
    return is_affordable &&
           rate * x_.mesh().width(middle) > 0.5 * static_cast<double>(plan_.scheme->stages());
  }

  [[nodiscard]] bool is_accurate() const { return best_.estimate * plan_.accuracy.tightest() < 1e-6; }

  /// Either the rounding estimate explains the error, or many more intervals left a tiny error as it was.
  [[nodiscard]] bool is_rounding() const {
    const double rounding = estimate().verified->rounding;
    if (stalls_ >= 2 && rounding > 0.5 && total_ < 10 * rounding) return true;
    return stalls_ >= 4 && is_accurate() && x_.mesh().intervals() >= 16 * intervals_at_lowest_;
  }

  /// Whether the error is made where the mesh cannot be refined any more.
  std::optional<Status> check_shortest_intervals() {
    const Mesh& mesh = x_.mesh();
    const std::vector<double>& local = estimate().difference.local;
    const std::vector<double>& blame = estimate().verified->blame;
    double strongest = 0;
    for (size_t i = 0; i < local.size(); ++i) strongest = std::max(strongest, local[i] + blame[i]);
    for (size_t i = 0; i < local.size(); ++i) {
      if (local[i] + blame[i] < std::max(0.3 * strongest, 0.1)) continue;
      if (mesh.width(i) > 4 * shortest_width(mesh[i], model_.form.length())) continue;
      place_ = model_.is_edge(mesh[i + 1]) ? mesh[i + 1] : mesh[i];
      return is_accurate() ? Status::limited_by_rounding : Status::blow_up;
    }
    return std::nullopt;
  }

  MeshPtr next_mesh() {
    if (total_ <= acceptable) return remesher_.scaled(x_.mesh(), 0.5);  // to settle a doubt
    if (MeshPtr mesh = remesher_.for_layers(x_, estimate().difference.whole)) {
      stalls_ = singular_meshes_ = 0;
      lowest_ = unbounded;
      return mesh;
    }
    ++remeshes_;
    return remesher_.for_estimate(x_.shared_mesh(), stalls_);
  }

  std::optional<Status> remesh() {
    const MeshPtr mesh = next_mesh();
    if (!mesh) {
      if (estimate().verified && !(estimate().verified->conditioning < singular_conditioning))
        return Status::singular;
      best_.limit = remesher_.interval_limit();
      return Status::limit_reached;
    }
    const bool is_better = total_ * plan_.accuracy.tightest() < 0.05;
    move_to(mesh, is_better ? engine_.estimator.reference() : x_);
    return std::nullopt;
  }

  void move_to(const MeshPtr& mesh, const Piecewise& source) {
    const bool has_scales_to_carry = !model_.linear || x_.layout().unknowns() > 1;
    Piecewise next = has_scales_to_carry ? transfer(source, mesh, x_.space()) : Piecewise(mesh, x_.space());
    keep_if_best();
    x_ = std::move(next);
  }

  Attempt finish(Status status) {
    keep_if_best();
    best_.status = status;
    if (status == Status::not_finite || status == Status::blow_up || status == Status::limited_by_rounding) {
      best_.place = place_;
    }
    if (best_.solution.empty() && (!model_.linear || !plan_.adapt)) best_.solution = std::move(x_);
    return std::move(best_);
  }

  Engine& engine_;
  const Model& model_;
  const Plan& plan_;
  const Options& options_;
  const Piecewise& start_;
  Remesher remesher_;
  Piecewise x_;
  Attempt best_;
  std::optional<double> place_;
  /// The estimate on this mesh, and on the last one that brought progress.
  double total_ = unbounded, lowest_ = unbounded;
  double last_conditioning_ = not_a_number;
  /// Whether a verification has shown more than the difference did, so that every mesh gets one.
  bool distrusts_difference_ = false;
  bool is_best_here_ = false;
  size_t intervals_at_lowest_ = 0, stalls_ = 0, retries_ = 0, singular_meshes_ = 0, remeshes_ = 0,
         doubts_ = 0;
};

}  // namespace

Attempt adapt(Engine& engine, const Model& model, const Plan& plan, const Piecewise& start) {
  return Adaptation(engine, model, plan, start).run();
}

}  // namespace bvpkit::detail
