#include "solve/far_field.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "adapt/increments.hpp"
#include "adapt/pinning.hpp"
#include "adapt/probe.hpp"
#include "collocation/transfer.hpp"
#include "model/move_ends.hpp"
#include "model/switches.hpp"
#include "solve/preparation.hpp"

namespace bvpkit::detail {
namespace {

/// How many times further than the cut the mesh reaches. The next is tried if a formula overflows out there,
/// or if rounding errors add up to this share of the tolerance.
constexpr std::array reaches{1e30, 1e15, 1e8, 1e4, 1e2, 8.0};
constexpr double most_noise = 0.05;
/// A kernel in t - s has no digits left further out.
constexpr double reach_with_integrals = 1e4;
/// The linearisation at a triple root, as in y' = -y^3, shows a third of the way to it.
constexpr double degenerate_root_safety = 3;
/// Steps towards a root of multiplicity n shrink by 1 - 1 / n. Those towards a double root have halved 50
/// times.
constexpr double slowest_contraction = 0.9, over_noise = 100;
constexpr int most_iterations = 50;
/// Changes that grow by more than this towards a condition at the far end are its effect, which the step
/// shows whole.
constexpr double boundary_ratio = 1.05;
/// The integral of a mode that passes undamped doubles with the width. The step shows the whole of one that
/// grows so.
constexpr double undamped_ratio = 1.5;
/// The conditions at infinity are examined at the first reach. Further out the rates at a double root are
/// rounding errors. If their response exceeds the next figure it is taken at the second reach too, and if it
/// has grown by the last figure between the two, as a logarithm does, they fix nothing.
constexpr double modes_reach = 1e3, shorter_reach = 30, mild_amplification = 3, unbounded_growth = 1.5;

/// The solution less its estimated error.
Piecewise corrected(const SolutionData& solution) {
  const Piecewise& error = solution.error;
  Piecewise values = transfer(solution.values, error.shared_mesh(), error.space());
  values.set_sum(values, -1, error);
  return values;
}

/// Whether it is an initial value problem, apart from the closing conditions by which outputs read it.
bool starts_on_the_left(const Model& model) {
  const Program& program = model.conditions.program;
  return model.is_initial_value_problem() ||
         (model.form.closing > 0 &&
          std::all_of(program.pattern().begin(), program.pattern().end(), [&](const Entry& entry) {
            return entry.output >= program.outputs() - model.form.closing ||
                   (entry.input < model.conditions.samples.size() &&
                    model.conditions.samples[entry.input].point == model.form.interval.left);
          }));
}

/// The step for one reach.
class FarStep {
 public:
  FarStep(const Form& form, const Shape& shape, const Options& options, const Piecewise& near,
          const std::array<Tail, 2>& tails, double origin, double reach)
      : near_{near.mesh()[0], near.mesh().points().back()},
        far_{tails[0].empty() ? near_.left : origin + reach * (near_.left - origin),
             tails[1].empty() ? near_.right : origin + reach * (near_.right - origin)},
        declared_(form.orders.size()),
        preparation_(move_ends(form, far_), shape, options, {}) {
    preparation_.settle_conditions();
    const MeshPtr mesh = extended(near.mesh(), origin);
    if (!mesh ||
        mesh->intervals() > model().most_intervals(near.space().stages, Estimator::defect_correction))
      return;
    const Piecewise continued = transfer_beyond(near, mesh, tails);
    // Radau nodes damp stiff modes towards the right, which is where all go in an initial value problem. But
    // they lie on the points of switches, where a formula may be read on the wrong side.
    const bool damps = preparation_.is_reduced || (starts_on_the_left(model()) && tails[0].empty() &&
                                                   switches_in(form.equations, true).empty());
    Plan plan = preparation_.plan;
    plan.scheme = scheme_ = Scheme::of(damps ? Nodes::radau : Nodes::gauss, near.space().stages);
    plan.adapt = false;
    Start start = preparation_.start;
    start.earlier = &continued;
    start.unknowns = shape.orders.size();
    start.parameters = shape.parameters.size();
    step_.solution = first_iterate(model(), plan, start);
    StepNorm norm;
    norm.rescale(plan.accuracy, transfer(step_.solution, near.shared_mesh(), step_.solution.space()));
    scales_ = norm.scales();
    for (size_t i = 0; i < step_.solution.mesh().intervals(); ++i) {
      const double middle = step_.solution.mesh().middle(i);
      if (middle < near_.left) outer_[0].insert(outer_[0].begin(), i);
      if (middle > near_.right) outer_[1].push_back(i);
      if (middle < near_.left || middle > near_.right) added_.push_back(i);
    }
  }

  /// Returns whether there is a step.
  bool take(DiscreteSystem& system) {
    if (step_.solution.empty()) return false;
    tail_ = step_.solution;
    system.select(model(), *scheme_);
    return step_.take(system, accuracy(), scales_, added_);
  }

  /// Whether Newton's method goes on to a solution. A bottleneck looks like a double root until the steps are
  /// as small as its gap.
  [[nodiscard]] bool goes_on_contracting(DiscreteSystem& system) const {
    LimitStep step = step_;
    double last = size_of(step.correction);
    for (int iteration = 0; iteration < most_iterations && last > over_noise * size_of(step.rounding_errors);
         ++iteration) {
      if (!step.take(system, accuracy(), scales_, added_)) return false;
      const double size = size_of(step.correction);
      if (size > slowest_contraction * std::exchange(last, size))
        return size <= over_noise * size_of(step.rounding_errors);
    }
    return true;
  }

  [[nodiscard]] const Model& model() const { return *preparation_.model; }
  [[nodiscard]] bool is_noisy() const { return !(size_of(step_.rounding_errors) < most_noise); }

  [[nodiscard]] double error() const {
    double error = (model().linear ? 1 : degenerate_root_safety) * size_of(step_.correction);
    for (size_t side = 0; side < outer_.size(); ++side) {
      const Increments increments(accuracy(), step_, outer_[side], true);
      error += integrals_beyond(side);
      if (!has_condition_at(side == 0 ? far_.left : far_.right) || increments.ratio < boundary_ratio)
        error += increments.remainder;
    }
    return error;
  }

  enum class Modes { harmless, lasting, wrongly_pinned };

  /// Of the modes beyond the cut, which no mesh resolves. Also sets `amplification`.
  Modes examine_modes(DiscreteSystem& system) {
    const Mesh& mesh = tail_.mesh();
    const Resolving resolving(*scheme_, 1);
    std::vector<size_t> inner;
    for (size_t i = outer_[0].size(); i + outer_[1].size() < mesh.intervals(); ++i) inner.push_back(i);
    const ModeSurvey survey = survey_modes(model(), tail_, resolving, inner, system.sampler);
    if (!survey.for_waves(true).empty()) return Modes::lasting;
    if (model().is_initial_value_problem()) {
      const std::vector<ModeSurvey::Run> runs = survey.runs({});
      const auto grows = [](const ModeSurvey::Run& run) { return run.trend == Trend::growing; };
      return std::any_of(runs.begin(), runs.end(), grows) ? Modes::lasting : Modes::harmless;
    }
    const std::vector<ModeCut> cuts = cuts_through(survey, model(), tail_, resolving, system.sampler);
    Piecewise response(tail_.shared_mesh(), tail_.space());
    const CutSystem cut(system, cuts, response);
    if (!cut.is_rightly_pinned()) return Modes::wrongly_pinned;
    const std::array ends{outer_[0].empty() ? not_a_number : far_.left,
                          outer_[1].empty() ? not_a_number : far_.right};
    Probe probe(model(), accuracy(), scales_);
    probe.add_conditions(system, tail_, ends);
    probe.load(1, response);
    system.solve(response);
    cut.cut_off(response);
    probe.ignored = {{far_.left, near_.left}, {near_.right, far_.right}};
    amplification = probe.amplification(response);
    return Modes::harmless;
  }

  /// Of a change of the conditions at infinity, within the cut.
  double amplification = 0;

 private:
  [[nodiscard]] const Accuracy& accuracy() const { return preparation_.plan.accuracy; }

  /// In units of the tolerance. Only means count, since beyond the cut the stiff modes pass undamped.
  [[nodiscard]] double size_of(const Piecewise& change) const {
    double most = 0;
    const auto include = [&](double error, double value, const Tolerance& tolerance) {
      const double ratio = std::abs(error) / (tolerance.absolute + tolerance.relative * std::abs(value));
      most = std::isnan(ratio) ? unbounded : std::max(most, ratio);
    };
    for (const auto& [j, derivative, tolerance] : accuracy().demands) {
      for (size_t i = 0; i < change.mesh().intervals(); ++i)
        include(mean_of(change, i, j, derivative), mean_of(tail_, i, j, derivative), tolerance);
    }
    for (size_t p = 0; p < accuracy().parameters; ++p)
      include(change.tail()[p], tail_.tail()[p], accuracy().tolerance);
    return most;
  }

  /// What the integrals that are read at the far end have still to gain. They have no tolerance of their own.
  [[nodiscard]] double integrals_beyond(size_t side) const {
    Accuracy read{{}, accuracy().tolerance};
    for (const auto& [point, unknown, derivative] : model().conditions.samples) {
      if (point == (side == 0 ? far_.left : far_.right) && unknown >= declared_ && derivative == 0)
        read.demands.push_back({unknown, 0, read.tolerance});
    }
    if (read.demands.empty()) return 0;
    LimitStep own = step_;
    own.noise.measure(read, own.rounding_errors, own.solution);
    const Increments increments(read, own, outer_[side], true);
    return increments.ratio < undamped_ratio ? increments.remainder : 0;
  }

  [[nodiscard]] bool has_condition_at(double point) const {
    const std::vector<Sample>& samples = model().conditions.samples;
    return std::any_of(samples.begin(), samples.end(), [&](const Sample& own) { return own.point == point; });
  }

  /// The mesh itself, and beyond it intervals as wide as their distance from the origin, or as the features
  /// need.
  [[nodiscard]] MeshPtr extended(const Mesh& near, double origin) const {
    std::vector<double> points = near.points();
    for (const Interval part : {Interval{far_.left, near_.left}, Interval{near_.right, far_.right}}) {
      if (part.left == part.right) continue;
      MeshConstraints constraints = preparation_.plan.mesh;
      const auto is_outside = [&](double place) { return !(place > part.left && place < part.right); };
      std::erase_if(constraints.fixed, is_outside);
      constraints.fixed.insert(constraints.fixed.begin(), part.left);
      constraints.fixed.push_back(part.right);
      std::erase_if(constraints.refinements,
                    [&](const RefinementPoint& point) { return is_outside(point.place); });
      constraints.max_intervals = max_mesh_intervals;
      // The field is linear between knots, so these keep its digits over all the decades.
      std::vector<double> knots{part.left < origin ? part.right : part.left};
      while (!is_outside(origin + 2 * (knots.back() - origin)))
        knots.push_back(origin + 2 * (knots.back() - origin));
      knots.push_back(part.left < origin ? part.left : part.right);
      std::sort(knots.begin(), knots.end());
      const Mesh doubling(std::move(knots));
      std::vector<double> widths;
      for (size_t i = 0; i < doubling.intervals(); ++i)
        widths.push_back(std::abs(doubling.middle(i) - origin));
      const MeshPtr outer = SizeField(doubling, widths).equidistribute(constraints);
      if (!outer) return nullptr;
      points.insert(points.end(), outer->points().begin(), outer->points().end());
    }
    std::sort(points.begin(), points.end());
    points.erase(std::unique(points.begin(), points.end()), points.end());
    return make_mesh(std::move(points));
  }

  Interval near_, far_;
  /// The unknowns before those that stand for integrals.
  size_t declared_;
  Preparation preparation_;
  std::shared_ptr<const Scheme> scheme_;
  std::vector<double> scales_;
  /// The intervals beyond the cut on each side, leading outwards.
  std::array<std::vector<size_t>, 2> outer_;
  std::vector<size_t> added_;
  /// The point of linearisation.
  Piecewise tail_;
  LimitStep step_;
};

}  // namespace

FarField examine_far_field(Engine& engine, const Form& form, const Shape& shape, const Options& options,
                           const SolutionData& solution, double origin) {
  const Piecewise near = corrected(solution);
  Options plain = options;
  plain.algebraic = options.closing == Closing::given ? options.algebraic : Algebraic::discontinuous;
  // Far out a periodic function has too many steps to be located, but those within the cut must stay.
  Form whole = form;
  for (const double point :
       find_features(move_ends(form, {near.mesh()[0], near.mesh().points().back()})).breakpoints)
    whole.breakpoints.push_back(point);
  const auto step_to = [&](double reach) {
    return FarStep(whole, shape, plain, near, solution.tails, origin, reach);
  };
  double error = unbounded;
  bool is_initial_value_problem = false;
  for (const double reach : reaches) {
    if (reach > reach_with_integrals && !integrals_in(form).empty()) continue;
    FarStep step = step_to(reach);
    if (!step.take(engine.system) || (step.is_noisy() && reach > reaches.back())) continue;
    is_initial_value_problem = step.model().is_initial_value_problem();
    if (!is_initial_value_problem || step.examine_modes(engine.system) == FarStep::Modes::harmless)
      error = step.error();
    if (is_initial_value_problem && error < 1 && !step.model().linear &&
        !step.goes_on_contracting(engine.system))
      error = unbounded;
    break;
  }
  if (is_initial_value_problem) return {error};

  FarStep longer = step_to(modes_reach);
  if (!longer.take(engine.system)) return {error};
  const FarStep::Modes modes = longer.examine_modes(engine.system);
  if (modes != FarStep::Modes::harmless) return {unbounded, modes == FarStep::Modes::wrongly_pinned};
  if (longer.amplification < mild_amplification) return {error};
  FarStep shorter = step_to(shorter_reach);
  const bool is_free = shorter.take(engine.system) &&
                       shorter.examine_modes(engine.system) == FarStep::Modes::harmless &&
                       longer.amplification > unbounded_growth * shorter.amplification;
  return {is_free ? unbounded : error, is_free};
}

}  // namespace bvpkit::detail
