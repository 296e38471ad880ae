#include "adapt/singular_edges.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "adapt/increments.hpp"
#include "adapt/pinning.hpp"
#include "adapt/probe.hpp"
#include "collocation/transfer.hpp"

namespace bvpkit::detail {
namespace {

/// The equations are compared at these shares of an interval from its edge. They degenerate if a determinant
/// changes, or a partial derivative grows, by the third figure. A logarithm doubles.
constexpr double outer_share = 1e-4, inner_share = 1e-8, degenerate_growth = 1.5;
/// A polynomial cannot follow a fold to its end, where it leaves the determinant at less than this share of
/// that in the middle.
constexpr double fold_determinant = 1e-4;
/// The depths in decades that are tried in turn, until nothing changes any more.
constexpr std::array<size_t, 6> depths{3, 9, 27, 81, 243, 330};
/// A plateau is believed from the first depth on, or if double precision has no more, and the lack of a limit
/// from the second, which is all that an edge away from 0 has.
constexpr size_t plateau_depth = 27, least_verdict_depth = 8;
/// Changes that have lasted for this many decades are final. Deeper ones can drown in rounding errors and
/// seem to end.
constexpr size_t lasting_depth = 81;
/// A depth is of no use if rounding errors there exceed this share of the tolerance, and this multiple of
/// their share on the mesh itself.
constexpr double most_noise = 0.1, most_noise_growth = 10;
/// A condition's miss has a plateau if it changes by less than this share over the middle half of the
/// decades.
constexpr double plateau_share = 0.05;
/// A miss within the tolerance counts once the error has stalled, if it exceeds this multiple of rounding and
/// this share of the tolerance. A smaller one leaves too little defect to be the cause.
constexpr double miss_over_noise = 30, least_miss = 1e-4;
/// The response to a condition grows with the depth if that fixes nothing. The first factor is a reason to go
/// deeper. The second, twice running, or the third, once, is more than a convergent response can show.
constexpr double suspect_growth = 1.1, telling_growth = 2, certain_growth = 1e3;
/// It counts only if rounding errors are below this share of it, which two samples do not reach by chance.
constexpr double most_response_noise = 1e-6;
/// Powers up to about t^10 are left to that response, since their frozen modes are inaccurate.
constexpr size_t irregular_parts = 8;
/// Changes that fall by this in a decade, as those of t^0.05 do, are not those of a logarithm with noise.
constexpr double bounded_ratio = 0.9;
/// Where the error falls by less than this in a decade, the monitor would take many meshes, so the next one
/// goes to the depth at which this share of the tolerance is left.
constexpr double slow_ratio = 0.1, aimed_error = 0.1;
/// A node counts as no nearer to the edge than this share of its interval, as rounding makes it in the
/// shortest.
constexpr double least_node = 0.005;
/// Without room for a deeper mesh, the error of a rough edge counts as this multiple of the difference: that
/// of t^0.1, of which two more stages remove a tenth.
constexpr double unexamined_factor = 10;

/// Sets what the equations do towards the edge.
void classify(const Model& model, const Piecewise& x, SingularEdge& edge, Sampler& sampler) {
  const double inner = std::max(inner_share, shortest_width(edge.place, 0) / x.mesh().width(edge.interval));
  const Pack positions = generate([&](size_t l) {
    const double share = l == 0 ? std::min(0.5, inner * outer_share / inner_share) : std::min(0.05, inner);
    return edge.is_left_end ? share : 1 - share;
  });
  std::vector<double> in_middle;
  if (!model.linear) {
    const double middle = std::midpoint(model.form.interval.left, model.form.interval.right);
    const Pack position = broadcast(x.mesh().position(x.mesh().find(middle), middle));
    sampler.evaluate_interval(model, x, x.mesh().find(middle), {&position, 1}, true);
    for (const LeadingMatrix::Block& block : model.leading.varying)
      in_middle.push_back(determinant_of(block, flat(sampler.partials()), lanes));
  }
  sampler.evaluate_interval(model, x, edge.interval, {&positions, 1}, true);
  const auto grows = [](double from, double to) { return std::abs(to) > degenerate_growth * std::abs(from); };
  const auto depends_on_solution = [&](const LeadingMatrix::Cell& cell) {
    return Graph::dependence(model.equations.partial(cell.entry)) > Dependence::data;
  };
  for (size_t b = 0; b < model.leading.varying.size(); ++b) {
    const LeadingMatrix::Block& block = model.leading.varying[b];
    const double at_edge = determinant_of(block, flat(sampler.partials()) + 1, lanes);
    if (grows(at_edge, determinant_of(block, flat(sampler.partials()), lanes))) edge.is_degenerate = true;
    if (!model.linear && std::abs(at_edge) < fold_determinant * std::abs(in_middle[b]) &&
        std::ranges::any_of(block.cells, depends_on_solution))
      edge.is_fold = true;
  }
  for (size_t e = 0; e < model.equations.pattern().size(); ++e)
    edge.is_degenerate = edge.is_degenerate || grows(sampler.partials(e)[0][0], sampler.partials(e)[0][1]);
  edge.is_probed = !edge.is_degenerate && !model.kernels.empty();
}

/// The Newton step on the mesh of one depth.
class DeepStep : public LimitStep {
 public:
  DeepStep(const Piecewise& reference, std::span<const SingularEdge> edges, size_t depth, double least_width)
      : decades_(edges.size()) {
    const Mesh& base = reference.mesh();
    std::vector<double> points = base.points();
    std::vector<std::vector<double>> added(edges.size());
    for (size_t e = 0; e < edges.size(); ++e) {
      const double place = edges[e].place;
      const bool is_left_end = edges[e].is_left_end;
      const size_t own = base.find(place) - (is_left_end || place == base.points().back() ? 0 : 1);
      double distance = base.width(own) / 10;
      for (; added[e].size() < depth && distance >= shortest_width(place, least_width); distance /= 10)
        added[e].push_back(is_left_end ? place + distance : place - distance);
      points.insert(points.end(), added[e].begin(), added[e].end());
      is_at_floor.push_back(static_cast<char>(distance < shortest_width(place, least_width)));
    }
    std::sort(points.begin(), points.end());
    mesh_ = make_mesh(std::move(points));
    for (size_t e = 0; e < edges.size(); ++e) {
      for (const double point : added[e])
        decades_[e].push_back(mesh_->find(point) - (edges[e].is_left_end ? 0 : 1));
    }
    embed(reference, mesh_, solution);
  }

  bool take(DiscreteSystem& system, const Accuracy& accuracy, const ErrorEstimator& estimator) {
    std::vector<size_t> added;
    for (const std::vector<size_t>& intervals : decades_)
      added.insert(added.end(), intervals.begin(), intervals.end());
    return LimitStep::take(system, accuracy, estimator.scales(), added);
  }

  [[nodiscard]] const MeshPtr& mesh() const { return mesh_; }
  /// The intervals from 10^-(n + 1) to 10^-n of the first width.
  [[nodiscard]] std::span<const size_t> decades(size_t edge) const { return decades_[edge]; }

  std::vector<char> is_at_floor;

 private:
  MeshPtr mesh_;
  std::vector<std::vector<size_t>> decades_;
};

struct ConditionMiss {
  size_t condition;
  bool has_plateau;
};

/// How a condition's terms at an edge change on the way there along `x`, linearised at `solution`.
struct ConditionTrend {
  /// A quarter and three quarters of the decades from the start, less the value at the edge itself.
  double outer = 0, inner = 0;
  /// What the tolerance allows.
  double allowed = 0;
};

std::vector<ConditionTrend> condition_trends(const Model& model, const Piecewise& solution,
                                             const Piecewise& x, double place,
                                             std::span<const size_t> decades, const Tolerance& tolerance) {
  const auto& [samples, program] = model.conditions;
  const std::vector<double> inputs = model.conditions.inputs_from(x);
  const PointEvaluation evaluation(program, model.conditions.inputs_from(solution), true);
  std::vector<ConditionTrend> sums(program.outputs());
  for (size_t e = 0; e < program.pattern().size(); ++e) {
    const auto [condition, input] = program.pattern()[e];
    if (input >= samples.size() || samples[input].point != place) continue;
    const auto [point, unknown, derivative] = samples[input];
    if (derivative >= x.layout().order(unknown)) continue;
    auto& [outer, inner, allowed] = sums[condition];
    outer += evaluation.partial(e) *
             (mean_of(x, decades[decades.size() / 4], unknown, derivative) - inputs[input]);
    inner += evaluation.partial(e) *
             (mean_of(x, decades[decades.size() * 3 / 4], unknown, derivative) - inputs[input]);
    allowed +=
        std::abs(evaluation.partial(e)) * (tolerance.absolute / whole_power(model.form.length(), derivative) +
                                           tolerance.relative * std::abs(inputs[input]));
  }
  return sums;
}

/// A condition that the solution meets at the very edge, but not on the way there.
std::optional<ConditionMiss> find_miss(const std::vector<ConditionTrend>& sums, double share) {
  std::optional<ConditionMiss> miss;
  for (size_t c = 0; c < sums.size() && !(miss && miss->has_plateau); ++c) {
    const auto [outer, inner, allowed] = sums[c];
    if (std::abs(inner) > share * allowed)
      miss = {c, std::abs(outer - inner) < plateau_share * std::abs(inner)};
  }
  return miss;
}

/// The steps at one depth after the other.
class EdgeExamination {
 public:
  EdgeExamination(DiscreteSystem& system, const Accuracy& accuracy, const ErrorEstimator& estimator,
                  const Mesh& mesh, std::span<const SingularEdge> edges, bool has_stalled)
      : system_(system),
        model_(system.model()),
        accuracy_(accuracy),
        estimator_(estimator),
        mesh_(mesh),
        edges_(edges),
        has_stalled_(has_stalled),
        ratios_(edges.size()) {
    for (const SingularEdge& edge : edges) places_.push_back(edge.place);
  }

  EdgeFindings run() {
    const Estimate& estimate = estimator_.result();
    for (const SingularEdge& edge : edges_) {
      const double error = is_rough(edge) ? unexamined_factor * estimate.difference.local[edge.interval] : 0;
      findings_.sources.push_back({edge.interval, error});
      findings_.error = std::max(findings_.error, error);
    }
    const size_t room =
        model_.most_intervals(estimator_.reference().space().stages, Estimator::defect_correction);
    size_t intervals = estimator_.reference().mesh().intervals();
    bool was_noisy = false;
    for (const size_t depth : depths) {
      DeepStep step(estimator_.reference(), edges_, depth, model_.form.least_width());
      if (std::exchange(intervals, step.mesh()->intervals()) == intervals ||
          (depth > depths[0] && intervals > room))
        break;
      const Piecewise before = step.solution;
      if (!step.take(system_, accuracy_, estimator_)) break;
      const bool is_noisy =
          !(step.noise.worst < std::max(most_noise, most_noise_growth * estimate.verified->rounding));
      const bool may_be_void = watch_conditions(step);
      if (depth == depths[1]) watch_modes(step, step.noise.worst < most_noise ? step.solution : before);
      if (findings_.verdict == EdgeVerdict::void_condition) break;
      // A free mode is itself a cause of noise, and shows only at the second depth.
      was_noisy = was_noisy || is_noisy;
      if (was_noisy && depth == depths[0]) continue;
      if (was_noisy) {
        watch_limits(step);
        break;
      }
      if (evaluate(step) && !may_be_void && depth > depths[0]) break;
    }
    return std::move(findings_);
  }

 private:
  [[nodiscard]] bool is_rough(const SingularEdge& edge) const {
    // An integral smooths the defect of a root.
    return edge.is_probed || estimator_.result().verified->smoothness[edge.interval] != Smoothness::smooth;
  }

  void refuse_conditions(const SingularEdge& edge) {
    findings_.verdict = EdgeVerdict::void_condition;
    findings_.place = edge.place;
  }

  /// At an irregular singular point the modes are stiff at every depth, and no response shows how they grow.
  void watch_modes(const DeepStep& step, const Piecewise& x) {
    const Resolving resolving(system_.scheme(), irregular_parts);
    for (size_t e = 0; e < edges_.size(); ++e) {
      const std::span<const size_t> decades = step.decades(e);
      std::vector<size_t> others;
      for (size_t i = 0; i < step.mesh()->intervals(); ++i) {
        if (std::find(decades.begin(), decades.end(), i) == decades.end()) others.push_back(i);
      }
      const ModeSurvey survey = survey_modes(model_, x, resolving, others, system_.sampler);
      std::vector<ModeCut> cuts = cuts_through(survey, model_, x, resolving, system_.sampler);
      // A mode that vanishes towards the edge must be fixed elsewhere.
      std::erase_if(
          cuts, [&](const ModeCut& cut) { return (cut.trend == Trend::growing) != edges_[e].is_left_end; });
      const bool is_end = edges_[e].place == (edges_[e].is_left_end ? mesh_[0] : mesh_.points().back());
      Piecewise work(step.mesh(), step.solution.space());
      if (is_end && !CutSystem(system_, cuts, work).is_rightly_pinned()) refuse_conditions(edges_[e]);
    }
  }

  /// A solution that jumps to meet a condition has none.
  [[nodiscard]] bool shows_limit(const Increments& increments) const {
    return increments.ratio > 0 && increments.ratio < bounded_ratio && !had_plateau_;
  }

  /// A step that is too noisy for an error can still show whether far larger changes die out.
  void watch_limits(const DeepStep& step) {
    for (size_t e = 0; e < edges_.size(); ++e) {
      if (step.decades(e).size() < least_verdict_depth) continue;
      const Increments increments(accuracy_, step, step.decades(e), false);
      if (shows_limit(increments)) findings_.with_limit.push_back(edges_[e].place);
      if (increments.remainder < unbounded || findings_.verdict != EdgeVerdict::none) continue;
      findings_.verdict = EdgeVerdict::no_limit;
      findings_.place = edges_[e].place;
    }
  }

  /// Returns whether the response to the conditions at the edges is still growing.
  bool watch_conditions(const DeepStep& step) {
    // A family shows in the unknowns. A parameter may just read a derivative at the edge.
    const Accuracy of_unknowns{accuracy_.demands, accuracy_.tolerance};
    Probe probe(model_, of_unknowns, estimator_.scales());
    probe.add_conditions(system_, step.solution, places_);
    Piecewise response(step.mesh(), step.solution.space());
    probe.load(1, response);
    const Piecewise solver_errors = solve_twice(system_, response);
    for (const SingularEdge& edge : edges_)
      probe.ignored.push_back({mesh_[edge.interval], mesh_[edge.interval + 1]});
    const double amplification = probe.amplification(response);
    if (!(probe.amplification(solver_errors) <= most_response_noise * amplification)) return false;
    const double growth = amplification / std::exchange(amplification_, amplification);
    const bool is_growing =
        amplification > 1 && (growth > certain_growth || std::min(growth, growth_) > telling_growth);
    for (size_t e = 0; e < edges_.size() && is_growing; ++e) {
      if (!edges_[e].is_degenerate || step.decades(e).size() < depths[0]) continue;
      // The response is a second solution only if it meets the conditions in the limit.
      const auto trends = condition_trends(model_, step.solution, response, edges_[e].place, step.decades(e),
                                           accuracy_.tolerance);
      const auto is_read = [](const ConditionTrend& own) { return own.allowed > 0; };
      const auto dies_out = [](const ConditionTrend& own) {
        return std::abs(own.inner) <= std::abs(own.outer);
      };
      if (std::any_of(trends.begin(), trends.end(), is_read) &&
          std::all_of(trends.begin(), trends.end(), dies_out))
        refuse_conditions(edges_[e]);
    }
    if (is_growing && findings_.verdict != EdgeVerdict::void_condition) return false;
    growth_ = growth > suspect_growth ? growth : 0;
    return growth_ > 0;
  }

  /// What a condition reads at the edge must have a limit too, and its error spreads from there: a
  /// derivative, or an unknown without a tolerance, such as an integral. Returns the increments of those, and
  /// the first such condition.
  [[nodiscard]] std::optional<std::pair<Increments, size_t>> read_derivatives(const DeepStep& step,
                                                                              size_t edge) const {
    const auto& [samples, program] = model_.conditions;
    Accuracy read{{}, accuracy_.tolerance};
    std::optional<size_t> first;
    for (const auto& [condition, input] : program.pattern()) {
      if (input >= samples.size() || samples[input].point != edges_[edge].place) continue;
      const auto [point, unknown, derivative] = samples[input];
      if ((derivative == 0 && accuracy_.controls(unknown)) ||
          derivative > step.solution.layout().order(unknown))
        continue;
      read.demands.push_back({unknown,
                              derivative,
                              {read.tolerance.absolute / whole_power(model_.form.length(), derivative),
                               read.tolerance.relative}});
      first = first.value_or(condition);
    }
    if (!first) return std::nullopt;
    LimitStep own = step;
    own.noise.measure(read, own.rounding_errors, own.solution);
    return std::pair(Increments(read, own, step.decades(edge), false), *first);
  }

  /// Replaces the findings by those of a deeper step. Returns whether they are final.
  bool evaluate(const DeepStep& step) {
    Piecewise error;
    embed(estimator_.error(), step.mesh(), error);
    error.set_sum(error, 1, step.correction);
    ErrorProfile profile;
    profile.measure(accuracy_, error, step.solution);
    EdgeFindings found;
    bool is_final = true;
    double remainders = 0;
    double strongest = 0;
    for (size_t e = 0; e < edges_.size(); ++e) {
      const SingularEdge& edge = edges_[e];
      const std::span<const size_t> decades = step.decades(e);
      EdgeFindings::Source& source = found.sources.emplace_back(findings_.sources[e]);
      if (decades.size() < depths[0]) {
        strongest = std::max(strongest, source.error);
        continue;
      }
      Increments increments(accuracy_, step, decades, false);
      // Where the equations are regular, the innermost interval follows the solution down to its first node.
      if (edge.is_probed && increments.remainder < unbounded)
        increments.remainder *=
            std::pow(increments.ratio, -std::log10(system_.scheme().nodes().front() + least_node));
      const auto miss = find_miss(
          condition_trends(model_, step.solution, step.solution, edge.place, decades, accuracy_.tolerance),
          has_stalled_ ? std::clamp(miss_over_noise * step.noise.worst, least_miss, 1.0) : 1);
      had_plateau_ = had_plateau_ || (miss && miss->has_plateau && decades.size() >= least_verdict_depth);
      const bool is_deep = decades.size() >= least_verdict_depth;
      const bool is_at_floor = step.is_at_floor[e] != 0;
      const auto conclude = [&](EdgeVerdict verdict) {
        if (found.verdict != EdgeVerdict::none) return;
        found.verdict = verdict;
        found.place = edge.place;
      };
      if (is_deep && increments.remainder == unbounded) conclude(EdgeVerdict::no_limit);
      if (const auto read = read_derivatives(step, e); read && read->first.remainder > increments.remainder) {
        increments = read->first;
        const bool is_users = read->second < model_.form.conditions.size() - model_.form.closing;
        if (is_deep && increments.remainder == unbounded)
          conclude(is_users       ? EdgeVerdict::unmet_condition
                   : edge.is_fold ? EdgeVerdict::fold
                                  : EdgeVerdict::no_limit),
              found.condition = read->second;
      }
      if (is_deep && shows_limit(increments)) found.with_limit.push_back(edge.place);
      const bool is_unmet = miss && miss->has_plateau && (decades.size() >= plateau_depth || is_at_floor);
      if (is_unmet) conclude(EdgeVerdict::unmet_condition), found.condition = miss->condition;
      if (is_at_floor && increments.remainder > 1 && increments.ratio < bounded_ratio)
        conclude(EdgeVerdict::too_steep);
      // With kernels a step costs the square of its intervals, so the series stands for the deeper ones.
      const bool has_blown_up = increments.remainder == unbounded && profile.worst > 1;
      const bool is_foreseen = !model_.kernels.empty() && decades.size() >= plateau_depth &&
                               (increments.remainder < aimed_error || has_blown_up);
      const bool has_lasted = increments.remainder == unbounded && decades.size() >= lasting_depth;
      is_final = is_final && (is_at_floor || has_lasted ||
                              ((increments.has_settled || is_foreseen) && (!miss || is_unmet)));

      source.error = 0;
      for (const size_t i : decades) source.error = std::max(source.error, profile.whole[i]);
      source.error =
          std::max(source.error, profile.whole[edge.is_left_end ? decades.back() - 1 : decades.back() + 1]);
      // What only passes through the edge's interval from elsewhere is not its own.
      const ErrorProfile& difference = estimator_.result().difference;
      source.error =
          std::max(0.0, source.error - difference.whole[edge.interval]) + difference.local[edge.interval];
      const double remainder =
          std::min(increments.remainder, unexamined_factor * std::max(1.0, source.error));
      source.error += remainder;
      remainders += remainder;
      strongest = std::max(strongest, source.error);
      if (increments.ratio > 0 && increments.remainder < unbounded) ratios_[e] = increments.ratio;
      if (source.error > aimed_error && ratios_[e] > slow_ratio) {
        const double depth = std::log(aimed_error / source.error) / std::log(ratios_[e]);
        found.refinements.push_back({edge.place, mesh_.width(edge.interval) * std::pow(10.0, -depth)});
      }
    }
    found.error = std::max(profile.worst + remainders, strongest);
    // The strongest source answers for the error that arrives elsewhere too.
    const double arriving = profile.worst - estimator_.result().difference.worst;
    for (EdgeFindings::Source& source : found.sources) {
      if (source.error == strongest) source.error = std::max(source.error, arriving);
    }
    findings_ = std::move(found);
    return is_final;
  }

  DiscreteSystem& system_;
  const Model& model_;
  const Accuracy& accuracy_;
  const ErrorEstimator& estimator_;
  const Mesh& mesh_;
  std::span<const SingularEdge> edges_;
  bool has_stalled_, had_plateau_ = false;
  std::vector<double> places_;
  /// For each edge, from the deepest step that still saw changes.
  std::vector<double> ratios_;
  EdgeFindings findings_;
  double amplification_ = not_a_number, growth_ = 0;
};

}  // namespace

std::vector<SingularEdge> find_singular_edges(const Model& model, const Piecewise& x,
                                              std::span<const Smoothness> smoothness, Sampler& sampler) {
  const Mesh& mesh = x.mesh();
  const std::vector<double>& known = model.form.singularities;
  std::vector<SingularEdge> found;
  const auto consider = [&](SingularEdge edge) {
    classify(model, x, edge, sampler);
    if (edge.is_degenerate || edge.is_fold || std::binary_search(known.begin(), known.end(), edge.place) ||
        (!smoothness.empty() && smoothness[edge.interval] != Smoothness::smooth))
      found.push_back(edge);
  };
  for (const double place : model.edges) {
    const size_t interval = mesh.find(place);
    if (place == mesh[interval] && interval > 0) consider({place, interval - 1, false});
    if (place == mesh[interval] || place == mesh[interval + 1])
      consider({place, interval, place == mesh[interval]});
  }
  return found;
}

EdgeFindings examine_edges(DiscreteSystem& system, const Accuracy& accuracy, const ErrorEstimator& estimator,
                           const Mesh& mesh, std::span<const SingularEdge> edges, bool has_stalled) {
  estimator.select_reference(system);
  return EdgeExamination(system, accuracy, estimator, mesh, edges, has_stalled).run();
}

}  // namespace bvpkit::detail
