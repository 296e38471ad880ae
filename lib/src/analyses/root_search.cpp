#include "analyses/root_search.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "solve/driver.hpp"

namespace bvpkit::detail {
namespace {

// These are empirical. The lengths of the lists have no common factor, so that all combinations occur.

constexpr size_t search_stages = 5;
/// The fewest intervals of a start. Coarse meshes are cheap, and fine ones hold solutions with many features.
constexpr std::array<size_t, 5> search_intervals{16, 32, 16, 24, 64};
/// A large radius leads far from the known solutions, and a small one lets a run pass between them.
constexpr std::array deflation_radii{1.0, 0.3, 0.05};
/// Integrals make the matrix dense, so their meshes get this many times fewer intervals.
constexpr size_t thinning_for_kernels = 4;
constexpr size_t most_search_intervals = 400;
/// The estimate of a mesh costs about as much as so many Newton steps.
constexpr double steps_per_estimate = 6;

/// The search is the same whatever scheme is to solve its candidates.
Options search_options(Options options) {
  options.nodes = Nodes::automatic;
  options.custom_nodes.clear();
  options.node_family = {};
  options.stages = search_stages;
  options.algebraic = Algebraic::discontinuous;
  return options;
}

}  // namespace

double cost_of(const Model& model, std::span<const MeshStep> history, size_t stages) {
  const auto rows = static_cast<double>(Space{model.layout, stages}.rows());
  double total = 0;
  for (const MeshStep& step : history) {
    const auto intervals = static_cast<double>(step.mesh.size());
    const double coupled = model.kernels.empty() ? 1 : 2 * intervals;
    total += (static_cast<double>(step.newton_iterations) + steps_per_estimate) * intervals * coupled * rows *
             (10 + rows / 2);
  }
  return total;
}

RootSearch::RootSearch(Form form, const Shape& shape, const Options& options)
    : shape_(shape),
      options_(search_options(options)),
      preparation_(std::move(form), shape, options_, start_of(options_, shape)),
      deflation_(model().form.interval, shape.orders.size() - shape.auxiliary, shape.parameters.size()),
      largest_(shape.orders.size() - shape.auxiliary + shape.parameters.size()),
      typical_(largest_.size(), 1) {
  preparation_.settle_conditions();
  plan_ = preparation_.plan.as_intermediate();
  plan_.abandons_spurious = true;
  known_.push_back(as_solution(first_iterate(model(), plan_, preparation_.start)));
  include_sizes(known_[0]);
}

Solution RootSearch::as_solution(Piecewise x) const {
  return make_solution({std::move(x), {}, shape_.orders.size(), shape_.parameters.size(), {}});
}

void RootSearch::include_sizes(const Solution& solution) {
  const std::vector<double> sizes = deflation_.sizes_of(Access::data(solution));
  const Accuracy& accuracy = preparation_.plan.accuracy;
  const size_t unknowns = shape_.orders.size() - shape_.auxiliary;
  for (size_t c = 0; c < sizes.size(); ++c) {
    // What is zero within the tolerance has no size to go by.
    if (!(sizes[c] > (c < unknowns ? accuracy.demands[c].tolerance : accuracy.tolerance).absolute)) continue;
    typical_[c] = largest_[c] = std::max(largest_[c], sizes[c]);
  }
}

void RootSearch::add_solution(const Solution& solution) {
  known_.push_back(solution);
  include_sizes(solution);
  deflation_.add_solution(Access::data(solution));
  starts_.add_images(solution);
  is_guess_spent_ = false;
}

void RootSearch::add_decoy(const Solution& candidate) {
  deflation_.add_decoy(Access::data(candidate), typical_);
}

/// The guess comes again after each new solution, which changes where it leads.
Piecewise RootSearch::next_start() {
  if (!std::exchange(is_guess_spent_, true)) return Access::data(known_[0]).values;
  const size_t thinning = model().kernels.empty() ? 1 : thinning_for_kernels;
  const size_t intervals = std::max(search_intervals[runs_ % search_intervals.size()], known_.size());
  // Half is left for the fixed points and the features.
  const size_t room =
      std::min(model().most_intervals(search_stages, plan_.estimator), options_.max_intervals) / 2;
  const Space space{std::make_shared<Layout>(shape_.orders, shape_.parameters.size()), search_stages};
  const Piecewise varied =
      starts_.next(known_, typical_, model().form.interval, space, std::max<size_t>(1, intervals / thinning),
                   std::clamp<size_t>(room, 1, most_search_intervals / thinning));
  // As an earlier solution it is moved into the bounds, and gets the unknowns that transforms have added.
  Start start = preparation_.start;
  start.function = {};
  start.earlier = &varied;
  start.mesh = {};
  start.intervals = 0;
  return first_iterate(model(), plan_, start);
}

Solution RootSearch::try_next_start() {
  engine_.reset(options_);
  Piecewise x = next_start();
  const Deflation::Run run{typical_, deflation_radii[runs_ % deflation_radii.size()], runs_ % 2 == 1};
  ++runs_;
  engine_.system.select(model(), *plan_.scheme);
  const bool has_root = deflation_.iterate(engine_, plan_.accuracy, run, x);
  is_cancelled_ = !engine_.report({x.mesh().points(), engine_.newton.iterations, unbounded,
                                   has_root ? "deflation found a root" : "deflation found no root"});
  if (!has_root || is_cancelled_) return {};
  const Solution root = as_solution(x);
  if (!deflation_.note_if_new(Access::data(root), typical_)) return {};

  // Most roots of the discrete equations alone are gone after a few cheap meshes.
  Attempt rough = adapt(engine_, model(), plan_, x);
  is_cancelled_ = rough.failed_by(Cause::cancelled);
  if (rough.converged()) return as_solution(std::move(rough.solution));
  add_decoy(root);
  return {};
}

double RootSearch::cost() const { return cost_of(model(), engine_.history, search_stages); }

}  // namespace bvpkit::detail
