#include "solve/infinite.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/deadline.hpp"
#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "model/move_ends.hpp"
#include "model/rewrite.hpp"
#include "solve/far_field.hpp"
#include "solve/fronts.hpp"
#include "solve/infinite_reach.hpp"
#include "solve/infinite_tails.hpp"
#include "solve/switching.hpp"

namespace bvpkit::detail {
namespace {

/// The share of the tolerance for the discretisation. The rest is for the cut.
constexpr double discretisation_share = 0.7;
constexpr double largest_cut_error = 0.35;
constexpr int most_cuts = 24;

/// The last solution, continued by its tails on intervals that double in width.
Piecewise lengthened(const SolutionData& last, Interval interval, double origin) {
  std::vector<double> points = last.values.mesh().points();
  const auto doubled = [&](double point) { return origin + 2 * (point - origin); };
  while (points.back() < interval.right) {
    points.push_back(doubled(doubled(points.back())) > 1.01 * interval.right - 0.01 * origin
                         ? interval.right
                         : doubled(points.back()));
  }
  while (points.front() > interval.left) {
    points.insert(points.begin(), doubled(doubled(points.front())) < 1.01 * interval.left - 0.01 * origin
                                      ? interval.left
                                      : doubled(points.front()));
  }
  return transfer_beyond(last.values, make_mesh(std::move(points)), last.tails);
}

class Cutting {
 public:
  Cutting(Engine& engine, const Form& form, const Shape& shape, const Options& options)
      : engine_(engine),
        form_(form),
        shape_(shape),
        whole_options_(options),
        options_(tightened(options, discretisation_share)),
        accuracy_(accuracy_of(options, shape)),
        reach_(form, options.guess) {}

  Result run() try {
    double distance = reach_.first;
    solve_first(distance);
    if (!result_.converged()) return failure_on_cut(distance);
    double last_difference = unbounded;
    bool had_free_mode = false;
    for (int cut = 1; cut < most_cuts && result_.converged(); ++cut) {
      const SolutionData shorter = with_tails();
      distance *= cut < 3 ? 4 : cut < 8 ? 16 : 256;
      const Piecewise guess = lengthened(shorter, reach_.at(distance), reach_.origin);
      Start start = start_of(options_, shape_);
      start.function = {};
      start.earlier = &guess;
      start.intervals = 0;
      solve_on(distance, std::move(start));
      // A free mode that is unresolved on the shorter cut amplifies rounding errors on the longer one.
      const bool is_amplified = result_.status == Status::limited_by_rounding ||
                                result_.status == Status::singular || result_.status == Status::limit_reached;
      if (is_amplified && far_field_of(shorter).has_free_mode) return with_free_mode();
      if (!result_.converged())
        return cut < 3 ? failure_on_cut(distance) : unsettled(shorter, last_difference);
      const TailFit fit = fit_tails(shorter, Access::data(result_.solution), form_.interval, accuracy_);
      tails_ = fit.tails;
      // The changes still to come form a geometric series at most.
      const double ratio = fit.difference / last_difference;
      const double rest =
          fit.difference * (ratio > 0.5 && fit.difference > 0.03 ? ratio / std::max(1 - ratio, 0.0) : 1);
      last_difference = fit.difference;
      if (rest > largest_cut_error || distance < reach_.least_final) continue;
      look_along_tails(distance);
      if (distance < reach_.least_final) continue;
      const FarField far = far_field_of(with_tails());
      // Along a solution that has not settled, a mode may only look free.
      if (far.has_free_mode && std::exchange(had_free_mode, true)) return with_free_mode();
      had_free_mode = far.has_free_mode;
      if (far.error <= largest_cut_error) {
        Result result = finish();
        result.estimated_error += std::max(rest, far.error);
        return result;
      }
    }
    return result_.converged() ? unsettled(with_tails(), last_difference) : finish();
  } catch (const TimeIsUp&) {
    result_.status = Status::cancelled;
    return finish();
  }

 private:
  void solve_on(double distance, Start start) {
    Result next = solve_with_switches(engine_, move_ends(form_, reach_.at(distance)), shape_, options_,
                                      std::move(start));
    add_work(result_, next);
    if (next.solution.empty() && is_out_of_time()) next.solution = result_.solution;
    result_ = std::move(next);
  }

  /// Parameters and growing unknowns can carry a feature far out, where no formula of the variable shows it.
  void look_along_tails(double distance) {
    std::vector<SharpArgument> arguments = sharp_arguments(form_.equations);
    std::erase_if(arguments, [](const SharpArgument& sharp) {
      return sharp.is_datum() || contains(Op::integral, sharp.argument) ||
             contains(Op::sample, sharp.argument);
    });
    if (arguments.empty()) return;
    const Piecewise continued =
        lengthened(with_tails(), reach_.at(Reach::feature_reach * distance), reach_.origin);
    const auto is_within_cut = [cut = reach_.at(distance)](double place) {
      return place >= cut.left && place <= cut.right;
    };
    for (const SharpArgument& sharp : arguments) {
      Features features = find_features_along(sharp, continued);
      std::erase_if(features.breakpoints, is_within_cut);
      std::erase_if(features.refinements,
                    [&](const RefinementPoint& peak) { return is_within_cut(peak.place); });
      reach_.include(features);
    }
  }

  FarField far_field_of(const SolutionData& solution) {
    engine_.reset(whole_options_);
    const FarField far = examine_far_field(engine_, form_, shape_, whole_options_, solution, reach_.origin);
    result_.work += engine_.work();
    return far;
  }

  /// A cut can be too short to have a solution, or too long for Newton's method.
  void solve_first(double& distance) {
    const double planned = distance;
    for (const double factor : {1.0, 3.7, 0.3}) {
      distance = factor * planned;
      Start start = start_of(options_, shape_);
      if (start.earlier != nullptr) {
        start.function = [earlier = Access::solution(options_.guess)](double t) -> std::vector<double> {
          const Interval known = Access::data(earlier).interval();
          return earlier(std::clamp(t, known.left, known.right));
        };
        std::copy_n(start.earlier->tail(), std::min(start.parameters, start.earlier->layout().parameters()),
                    form_.parameters.begin());
        start.table = start.earlier->mesh().points();
        start.is_table_a_mesh = true;
        start.earlier = nullptr;
      }
      solve_on(distance, std::move(start));
      if (result_.status != Status::newton_failed && result_.status != Status::singular) return;
    }
  }

  /// Before two solutions can be compared, a condition on a derivative at infinity says how an unknown grows.
  [[nodiscard]] SolutionData with_tails() const {
    SolutionData data = Access::data(result_.solution);
    data.tails = tails_;
    for (size_t side = 0; side < 2; ++side) {
      const double end = side == 0 ? form_.interval.left : form_.interval.right;
      if (std::isfinite(end) || !data.tails[side].empty()) continue;
      data.tails[side].assign(data.unknowns, 0);
      for (const NodeId id : nodes_of(Op::sample, form_.conditions)) {
        const Node& sample = (*form_.graph)[id];
        if (form_.graph->point(sample) == end)
          data.tails[side][sample.a] = std::max<size_t>(data.tails[side][sample.a], sample.b);
      }
    }
    return data;
  }

  Result finish() {
    if (!result_.solution.empty()) result_.solution = make_solution(with_tails());
    result_.estimated_error *= discretisation_share;
    return std::move(result_);
  }

  /// A cut may have no solution, or many, where the whole problem has one.
  Result failure_on_cut(double distance) {
    const auto [left, right] = reach_.at(distance);
    if (result_.status == Status::singular || result_.status == Status::newton_failed)
      result_.message += " That was found on [" + text(left, 3) + ", " + text(right, 3) +
                         "], whose ends stood for infinity.";
    return finish();
  }

  Result with_free_mode() {
    result_.status = Status::singular;
    result_.estimated_error = unbounded;
    result_.message =
        "The solution is not unique, or too ill-conditioned: a mode meets the conditions at infinity "
        "whatever its "
        "size. Give the limit there instead of a slope, or move a condition to the finite end. For the "
        "solution "
        "that decays fastest, solve on a long finite interval.";
    return finish();
  }

  Result unsettled(const SolutionData& last, double difference) {
    if (result_.status == Status::cancelled) return finish();
    const std::vector<double>& points = last.values.mesh().points();
    result_.status = Status::unsettled;
    result_.solution = make_solution(last);
    result_.estimated_error = std::max(difference, 1.0);
    result_.place.reset();
    result_.message =
        "The solution had not settled on [" + text(points.front(), 3) + ", " + text(points.back(), 3) +
        "]: towards infinity it approaches no limit and no polynomial, or too slowly for this tolerance. "
        "Check the conditions at infinity, or solve for the difference from a known far field.";
    return std::move(result_);
  }

  Engine& engine_;
  Form form_;
  const Shape& shape_;
  const Options& whole_options_;
  /// For the solve on a cut.
  Options options_;
  Accuracy accuracy_;
  Reach reach_;
  Result result_;
  std::array<Tail, 2> tails_;
};

}  // namespace

Result solve_infinite(Engine& engine, const Form& form, const Shape& shape, const Options& options) {
  if (!options.adapt || !options.mesh.empty())
    throw InvalidInput("an infinite interval needs an adaptive mesh that the solver chooses");
  if (const std::optional<Front> front = Front::of(form, shape, options))
    return front->finish(Cutting(engine, front->form(), front->shape(), front->options()).run());
  return Cutting(engine, form, shape, options).run();
}

}  // namespace bvpkit::detail
