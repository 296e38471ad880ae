#include "driver/adaptation.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "driver/start.hpp"
#include "expression/degree.hpp"
#include "mesh/breaks.hpp"
#include "mesh/layers.hpp"
#include "mesh/modes.hpp"
#include "mesh/monitor.hpp"
#include "piecewise/transfer.hpp"

namespace bvpkit::detail {
namespace {

/// The largest estimate that is accepted. The rest is a margin for the estimate's own error.
constexpr double acceptable = 0.85;
/// A problem is singular if rounding errors change its solution by this share.
constexpr double singular_conditioning = 1e-4 / epsilon;
/// A coarse mesh can make a singular problem look merely ill-conditioned, so a second mesh must agree.
constexpr double suspect_conditioning = 1e6;
constexpr size_t stepping_stone_intervals = 1500;
constexpr size_t stepping_stone_meshes = 12;

class Adaptation {
 public:
  Adaptation(Engine& engine, const Model& model, const Plan& plan, const Piecewise& start)
      : engine_(engine),
        model_(model),
        plan_(plan),
        options_(*plan.options),
        start_(start),
        monitor_(model, local_order()),
        x_(start) {}

  Attempt run() {
    const size_t most_meshes = plan_.stepping_stone ? stepping_stone_meshes : options_.max_meshes;
    std::optional<Status> verdict;
    for (size_t meshes = 1; !verdict; ++meshes) {
      const size_t iterations = engine_.newton.iterations;
      std::optional<Status> failure = solve();
      const MeshPtr graded = !failure && meshes == 1 && most_meshes > 1 ? mesh_for_plain_layers() : nullptr;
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

  [[nodiscard]] size_t local_order() const {
    size_t lowest = max_order;
    for (const ToleranceFor& demand : plan_.accuracy.demands) {
      lowest = std::min(lowest, model_.layout->order(demand.unknown) - demand.derivative);
    }
    return std::max<size_t>(1, std::min(plan_.scheme->stages() + lowest, plan_.scheme->order()));
  }

  [[nodiscard]] size_t interval_limit() const {
    const size_t affordable = model_.most_intervals(plan_.scheme->stages(), options_.estimator);
    return std::min(
        {options_.max_intervals, affordable, plan_.stepping_stone ? stepping_stone_intervals : affordable});
  }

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
    const bool is_slow =
        total_ > 0.5 * lowest_ || (remeshes_ >= 2 && total_ * plan_.accuracy.tightest() > 0.1);
    if (!plan_.stepping_stone && (total_ <= acceptable || is_slow || distrusts_difference_ || !plan_.adapt)) {
      estimator.verify(plan_.accuracy, scan_spacing());
      total_ = estimate().total() + monitor_.singular_margin(x_.mesh(), estimate(), plan_.scheme->stages());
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
    const MeshPtr finer = refined(x_.mesh(), 0.45, {}, plan_);
    if (!finer || finer->intervals() > interval_limit()) return failure;
    x_ = transfer(is_first ? start_ : best_.solution, finer, x_.space());
    return std::nullopt;
  }

  /// The final status, if this mesh settles it.
  std::optional<Status> judge() {
    if (plan_.stepping_stone)
      return total_ <= 1 || !plan_.adapt ? std::optional(Status::converged) : std::nullopt;
    if (!estimate().verified) return std::nullopt;
    const Verification& verified = *estimate().verified;
    const bool looks_singular = !(verified.conditioning < singular_conditioning);
    if (!plan_.adapt) {
      return looks_singular         ? Status::singular
             : total_ <= acceptable ? Status::converged
                                    : Status::tolerance_not_met;
    }
    singular_meshes_ += looks_singular ? 1 : 0;
    if (singular_meshes_ >= 3) return Status::singular;
    if (total_ <= acceptable) {
      const bool is_confirmed =
          verified.conditioning < std::max(suspect_conditioning, 10 * last_conditioning_);
      return is_confirmed && !looks_singular && !hides_oscillation() ? std::optional(Status::converged)
                                                                     : std::nullopt;
    }
    if (looks_singular) return std::nullopt;
    if (is_rounding()) return Status::limited_by_rounding;
    return stalls_ >= 2 ? check_shortest_intervals() : std::nullopt;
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
    const bool is_affordable =
        rate * model_.form.length() < most_intervals && 8 * x_.mesh().intervals() < interval_limit();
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

  std::optional<Status> remesh() {
    const MeshPtr mesh = next_mesh();
    if (!mesh) {
      best_.limit = interval_limit();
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

  /// A first solution that plainly misses a layer is not worth an estimate.
  MeshPtr mesh_for_plain_layers() {
    if (!plan_.adapt || x_.mesh().intervals() > 2 * lanes) return nullptr;
    std::vector<double> roughness(x_.mesh().intervals());
    for (const auto& [unknown, derivative, tolerance] : plan_.accuracy.demands) {
      for (const size_t i : {size_t{0}, roughness.size() / 2, roughness.size() - 1}) {
        const double allowed =
            tolerance.absolute + tolerance.relative * std::abs(x_.at(i, x_.space().first_row(unknown)));
        roughness[i] = std::max(roughness[i], 0.1 * x_.last_terms(i, unknown) / allowed);
      }
    }
    return *std::max_element(roughness.begin(), roughness.end()) > 1 ? mesh_for_layers(roughness) : nullptr;
  }

  MeshPtr next_mesh() {
    if (total_ <= acceptable) return refined(x_.mesh(), 0.5, {}, plan_);  // to confirm the conditioning
    if (MeshPtr mesh = mesh_for_layers(estimate().difference.whole)) return mesh;
    ++remeshes_;
    if (estimate().verified) add_breaks();
    engine_.estimator.measure_misfit(plan_.accuracy);
    SizeField field = monitor_.widths(x_.shared_mesh(), estimate(), stalls_);
    for (const Spot& spot : plan_.spots) field.refine_at(spot);
    return field.equidistribute(plan_.fixed, interval_limit(), true);
  }

  /// Refinement closes in on a jump only slowly, and a later mesh may lose it again.
  void add_breaks() {
    constexpr size_t most_searches = 400;
    const Verification& verified = *estimate().verified;
    const Piecewise& reference = engine_.estimator.reference();
    const size_t parts = reference.mesh().intervals() / x_.mesh().intervals();
    for (size_t i = 0; i < reference.mesh().intervals() && searches_ < most_searches; ++i) {
      const double error = verified.blame[i / parts] + estimate().difference.local[i / parts];
      if (verified.smoothness[i / parts] == Smoothness::smooth ||
          error < std::max(0.1, 10 * verified.rounding))
        continue;
      ++searches_;
      const auto place =
          locate_break(model_, reference, i, verified.culprits[i], engine_.collocation.sampler);
      if (!place) continue;
      const auto next = std::upper_bound(plan_.fixed.begin(), plan_.fixed.end() - 1, *place);
      if (std::min(*next - *place, *place - *(next - 1)) > shortest_width(*place, model_.form.length()))
        plan_.fixed.insert(next, *place);
    }
  }

  /// While a layer is unresolved its error is everywhere, and says nothing about the rest of the mesh.
  MeshPtr mesh_for_layers(std::span<const double> errors) {
    constexpr size_t most_searches = 6;
    if (layer_meshes_ >= most_searches) return nullptr;
    const auto stages = static_cast<double>(plan_.scheme->stages());
    std::vector<Spot> layers = find_layers(model_, x_, errors, 3 * stages, engine_.collocation.sampler);
    if (layers.empty()) return nullptr;
    ++layer_meshes_;
    stalls_ = singular_meshes_ = 0;
    lowest_ = unbounded;
    // The width, in layer widths, at which exp(-t) is interpolated to the tolerance.
    const auto order = static_cast<double>(local_order());
    const double reach = order * std::pow(std::max(plan_.accuracy.tightest(), 1e-12), 1 / order);
    for (Spot& layer : layers) layer.width *= std::min(0.4 * reach, stages);
    MeshPtr mesh = refined(x_.mesh(), 1, layers, plan_);
    return mesh && mesh->intervals() <= interval_limit() ? mesh : nullptr;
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
  /// Its fixed points grow by the breaks that are found.
  Plan plan_;
  const Options& options_;
  const Piecewise& start_;
  Monitor monitor_;
  Piecewise x_;
  Attempt best_;
  std::optional<double> place_;
  /// The estimate on this mesh, and on the last one that brought progress.
  double total_ = unbounded, lowest_ = unbounded;
  double last_conditioning_ = not_a_number;
  /// Whether a verification has shown more than the difference did, so that every mesh gets one.
  bool distrusts_difference_ = false;
  bool is_best_here_ = false;
  size_t intervals_at_lowest_ = 0, stalls_ = 0, retries_ = 0, singular_meshes_ = 0, layer_meshes_ = 0,
         searches_ = 0, remeshes_ = 0;
};

}  // namespace

Attempt adapt(Engine& engine, const Model& model, const Plan& plan, const Piecewise& start) {
  return Adaptation(engine, model, plan, start).run();
}

}  // namespace bvpkit::detail
