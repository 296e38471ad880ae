#include "analyses/path_tracer.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "analyses/path_log.hpp"
#include "analyses/path_runaway.hpp"
#include "base/deadline.hpp"
#include "solve/settings.hpp"

namespace bvpkit::detail {
namespace {

// Lengths are those of the metric.
constexpr double first_length = 0.02, longest_length = 0.3, longest_in_value = 0.1;
/// Its bend is then rounding.
constexpr double shortest_length = 1e-12;
/// Two meshes agree on a tangent of length 1 within this distance, which is the bend that a step may have.
constexpr double largest_tangent_change = 0.2;
/// After a solve that failed.
constexpr double retry_factor = 0.3;
/// A step goes straight to an end of the course if that is within this multiple of its length, and the value
/// takes at least this share of the length.
constexpr double end_stretch = 1.2, least_value_share = 0.1;
/// A singular point is crossed from this distance. The cubic over the leap is then good to 1e-12, and J still
/// leaves 13 digits.
constexpr double leap_distance = 1e-3;
/// The highest order of a zero of J's determinant that rounding lets one tell from a near miss.
constexpr int highest_order = 3;
/// Two steps agree on a singular point within this share of its distance. The wrong order misses by a third.
constexpr double prediction_share = 0.05;
/// Where steps shrink below the first length with no singular point ahead, the path has a kink. It is passed
/// without evidence by a step of the second, which is far enough from it for a solve to tell its side.
constexpr double kink_within = 1e-7, corner_length = 1e-6;
/// The path's end is within the first distance of its target, in the value, if it is within the second in
/// all. That holds where the solution goes as the root of the value.
constexpr double value_at_end = 1e-10, point_at_end = 1e-5;
/// Between two reported points. Closing in on a point takes about a hundred tries. A weakly pinned front,
/// whose J has an eigenvalue e, takes steps of sqrt(e), and this allows for e = 1e-9.
constexpr size_t most_unreported_tries = 2000;
/// A solve that fails on more intervals than the first figure takes long. The second is how many may do so
/// between two reported points.
constexpr size_t costly_intervals = 1000, most_costly_failures = 8;
/// A scale stays above this share of its largest so far, so that passing through zero takes few steps.
constexpr double remembered_share = 0.1;
/// The scale of the value is at least this share of its size, which leaves ten digits to measure a step.
constexpr double least_range = 1e-6;
/// A path has run away if its distance from the target is this many times that of the start.
constexpr double farthest_detour = 10;

class Tracer {
 public:
  Tracer(PathSolver& solver, const Course& course, const PathPoint& first)
      : solver_(solver), course_(course), log_(solver, course, first) {}

  Trace run(const Result& start, const Pin& pin) {
    std::optional<std::string>& obstacle = log_.trace.obstacle;
    try {
      if (!set_out(start, pin)) obstacle = "no first step succeeded, since the start is a singular point.";
      while (!obstacle && !has_ended_) {
        obstacle = reason_to_stop();
        if (!obstacle) try_step();
      }
      if (!has_ended_ && metric_ && !solver_.is_cancelled() && !log_.is_full() && !try_last_step())
        log_.report(here_, *metric_);
    } catch (const TimeIsUp&) {
      has_ended_ = false;
    }
    if (is_out_of_time() && !has_ended_) obstacle = "the time limit was reached.";
    return std::move(log_.trace);
  }

 private:
  [[nodiscard]] double value_at(const PathNode& node) const { return metric_->value(node.x); }

  bool set_out(const Result& start, const Pin& pin) {
    const PathMetric metric = metric_on(course_, solver_, start.solution);
    Chart chart(solver_, metric, pin, start);
    const Piecewise x = chart.lift(Access::data(start.solution).values);
    std::optional<PathNode> node = chart.settle(x, pin(x));
    if (!node) return false;
    origin_ = node->x;
    const double slope = metric.value(node->slope);
    if (std::abs(slope) > chart.slope_noise(*node) * metric.value_scale()) heading_ = slope;
    move_to({start, pin, std::move(*node)});
    return true;
  }

  void move_to(Waypoint next) {
    here_ = std::move(next);
    metric_ = metric_on(course_, solver_, here_.result.solution, largest_scales_);
    largest_scales_.resize(metric_->scales().size());
    for (size_t j = 0; j < largest_scales_.size(); ++j)
      largest_scales_[j] = std::max(largest_scales_[j], metric_->scales()[j]);
    tangent_ = Piecewise(here_.node.x.shared_mesh(), here_.node.x.space());
    tangent_.set_sum(tangent_, 1 / metric_->length(here_.node.slope), here_.node.slope);
  }

  [[nodiscard]] std::optional<std::string> reason_to_stop() const {
    if (solver_.is_cancelled()) return "it was cancelled.";
    if (log_.is_full()) return "that is the limit of steps.";
    const double range = std::max(std::abs(course_.to - course_.from), std::abs(course_.from));
    if (std::abs(value_at(here_.node) - course_.to) > farthest_detour * range && course_.ends.size() == 1)
      return "it leads ever further away.";
    if (runaway_.is_certain()) return "the solution keeps changing while the value hardly does.";
    if (tries_ >= most_unreported_tries)
      return "it is so close to singular there that only tiny steps can be shown to keep to the branch.";
    if (step_ >= shortest_length && costly_failures_ < most_costly_failures) return std::nullopt;
    if (singular_ahead_ < leap_distance)
      return "it comes to a singular point there, which is neither a fold nor a branch point that it can "
             "pass.";
    return failure_.empty() ? "no step from there can be shown to keep to the branch."
                            : "no further step succeeded. " + failure_;
  }

  void try_step() {
    check_deadline();
    ++tries_;
    if (singular_ahead_ < leap_distance && !std::exchange(has_tried_leap_, true) && try_leap()) return;
    if (solver_.has_kinks() && step_ < kink_within && singular_ahead_ > leap_distance &&
        !std::exchange(has_tried_corner_, true) && try_corner())
      return;
    const double value_share = std::abs(metric_->value(tangent_)) / metric_->value_scale();
    step_ = std::min({step_, longest_length, longest_in_value / value_share});
    std::optional<double> aim;
    for (const double end : course_.ends) {
      const double length = (end - value_at(here_.node)) / metric_->value(tangent_);
      if (value_share < least_value_share || !(length > 0 && length <= end_stretch * step_)) continue;
      step_ = length;
      aim = end;
    }
    const Pin pin = aim ? metric_->value_pin(metric_->value(tangent_)) : metric_->pin_along(tangent_);
    std::optional<Stride> stride = solve_stride(pin, step_, aim);
    double factor = retry_factor;
    if (stride && keeps_tangent(*stride)) {
      const StepEvidence evidence =
          examine_step(stride->chart, stride->a, stride->end.node, solver_.options().resolution);
      if (!evidence.holds()) factor = evidence.next_factor();
      if (evidence.holds() && take(*stride, evidence)) return;
    }
    step_ *= factor;
  }

  /// The start of a step is solved again on its own mesh. Where rounding moves it round a sharp turn, the
  /// step would lead back the way that the path has come.
  [[nodiscard]] bool keeps_tangent(const Stride& stride) const {
    Piecewise tangent(stride.a.slope.shared_mesh(), stride.a.slope.space());
    tangent.set_sum(tangent, stride.chart.pin()(tangent_), stride.a.slope);
    return !stride.chart.is_linearised() || metric_->distance(tangent, tangent_) <= largest_tangent_change;
  }

  /// Mirrors the path in the singular point ahead.
  bool try_leap() {
    const double distance = singular_ahead_;
    std::optional<Stride> stride = solve_stride(metric_->pin_along(tangent_), 2 * distance);
    if (!stride || !keeps_tangent(*stride)) return false;
    stride->crossing = examine_crossing(stride->chart, stride->a, stride->end.node, order_ahead_,
                                        accuracy_of(solver_.options(), solver_.shape()));
    if (!stride->crossing) return false;
    stride->a = stride->crossing->a;
    stride->end.node = stride->crossing->b;
    if (!take(*stride, {2 * distance})) return false;
    step_ = distance;
    return true;
  }

  /// At a kink the value may turn back at once, so that only an unknown can lead on.
  bool try_corner() {
    for (const Pin& pin :
         {metric_->value_pin(metric_->value(tangent_)), metric_->pin_along(tangent_, false)}) {
      std::optional<Stride> stride = solve_stride(pin, corner_length);
      if (!stride) continue;
      const double length = examine_chord(stride->chart, stride->a, stride->end.node).length;
      if (length > visible_length || !take(*stride, {length})) continue;
      step_ = corner_length;
      return true;
    }
    return false;
  }

  /// The equations may end at the target, as sqrt(c) does at 0, so that no step there has a slope.
  bool try_last_step() {
    for (const double end : course_.ends) {
      if (std::abs(value_at(here_.node) - end) > value_at_end * metric_->value_scale()) continue;
      const Arrival arrival = arrive_from(solver_, *metric_, here_.result.solution, end, unbounded);
      if (arrival.has_failed() ||
          metric_->distance(Access::data(arrival.point.solution).values, here_.node.x) > point_at_end)
        continue;
      log_.add_point(arrival.point, *metric_);
      log_.trace.obstacle.reset();
      return has_ended_ = true;
    }
    return false;
  }

  /// Predicts along the tangent, and solves with the pin held there.
  std::optional<Stride> solve_stride(const Pin& pin, double length, std::optional<double> aim = {}) {
    SolutionData guess = Access::data(here_.result.solution);
    guess.values.set_sum(here_.node.x, length, tangent_);
    guess.error = {};
    if (aim) guess.values.tail()[guess.parameters - 1] = *aim;
    const double position = pin(guess.values);
    if (guess.values.mesh().intervals() > here_.result.solution.intervals())
      guess.values =
          transfer_beyond(guess.values, Access::data(here_.result.solution).values.shared_mesh(), {});
    Result result = solver_.track(pin, position, make_solution(std::move(guess)), length);
    if (!PathSolver::is_usable(result)) {
      failure_ = result.message;
      costly_failures_ +=
          !result.solution.empty() && result.solution.intervals() > costly_intervals ? 1U : 0U;
      return std::nullopt;
    }
    failure_.clear();
    Chart chart(solver_, *metric_, pin, result, here_.result.solution);
    const double start = pin(here_.node.x);
    if (!(position > start)) return std::nullopt;
    std::optional<PathNode> a = chart.settle(chart.lift(here_.node.x), start);
    std::optional<PathNode> b =
        a ? chart.settle(chart.lift(Access::data(result.solution).values), position) : std::nullopt;
    if (!b) return std::nullopt;
    return Stride{
        std::move(chart), std::move(*a), {std::move(result), pin, std::move(*b)}, std::nullopt, aim};
  }

  /// Records what a step that holds has passed, and moves to its end. Returns false, and changes nothing, if
  /// a fold or an end of the course within it cannot be solved for.
  bool take(Stride& stride, const StepEvidence& evidence) {
    const PathNode& b = stride.end.node;
    const double slope = metric_->value(b.slope);
    const bool has_heading = std::abs(slope) > stride.chart.slope_noise(b) * metric_->value_scale();
    std::optional<Fold> fold;
    if (has_heading && slope * heading_ < 0) {
      fold = find_fold(solver_, stride);
      if (!fold) return false;
    }
    const Path& path = log_.trace.path;
    const std::optional<double> closure =
        path.folds.empty() ? std::nullopt : position_of_return(stride, origin_);
    const std::optional<Arrival> arrival =
        closure ? Arrival{*closure, path.points[0]}
                : find_arrival(solver_, stride, value_at(here_.node), fold, course_.ends);
    if (arrival && arrival->has_failed()) {
      failure_ = arrival->failure;
      return false;
    }
    const size_t reported = path.points.size();
    has_ended_ =
        !log_.record_events(stride, here_.result.solution, fold, arrival ? arrival->position : unbounded);
    if (arrival && !std::exchange(has_ended_, true)) {
      log_.add_point(arrival->point, *metric_);
      if (closure) log_.trace.obstacle = "it is a closed loop.";
    }
    if (has_ended_) return true;
    if (has_heading) heading_ = slope;
    look_ahead(evidence);
    has_tried_leap_ = has_tried_corner_ = false;
    step_ *= evidence.next_factor();
    move_to(std::move(stride.end));
    runaway_.note(value_at(here_.node), metric_->value(tangent_), metric_->scales());
    log_.note_step(evidence, here_, *metric_);
    if (path.points.size() > reported) tries_ = costly_failures_ = 0;
    return true;
  }

  /// Picks the order of the zero ahead for which this step and the last predict the same point.
  void look_ahead(const StepEvidence& evidence) {
    double least_miss = unbounded;
    order_ahead_ = 1;
    for (int order = 1; order <= highest_order; ++order) {
      const double ahead = evidence.distance_to_singular(order);
      const double miss =
          std::abs(last_evidence_.distance_to_singular(order) - evidence.length - ahead) / ahead;
      if (miss < std::min(least_miss, order == 1 ? unbounded : prediction_share))
        least_miss = miss, order_ahead_ = order;
    }
    singular_ahead_ = evidence.distance_to_singular(order_ahead_);
    last_evidence_ = evidence;
  }

  PathSolver& solver_;
  const Course& course_;
  PathLog log_;
  bool has_ended_ = false;

  Waypoint here_;
  std::optional<PathMetric> metric_;
  std::vector<double> largest_scales_;
  /// Of length 1, on the mesh of `here_.node`.
  Piecewise tangent_;
  Piecewise origin_;
  /// Its sign is the direction in which the value last moved. Zero if it has not.
  double heading_ = 0;
  double step_ = first_length, singular_ahead_ = unbounded;
  int order_ahead_ = 1;
  StepEvidence last_evidence_;
  bool has_tried_leap_ = false, has_tried_corner_ = false;
  /// The message of the last solve, if it failed.
  std::string failure_;
  /// Since the last reported point.
  size_t tries_ = 0, costly_failures_ = 0;
  Runaway runaway_;
};

}  // namespace

PathMetric metric_on(const Course& course, const PathSolver& solver, const Solution& solution,
                     const std::vector<double>& earlier) {
  const Shape& shape = solver.shape();
  const size_t unknowns = shape.orders.size() - shape.auxiliary;
  std::vector<double> least(unknowns + shape.parameters.size(), crossover(solver.options().tolerance));
  for (size_t j = 0; j < unknowns; ++j) least[j] = solver.small_size(j);
  for (size_t j = 0; j < earlier.size(); ++j) least[j] = std::max(least[j], remembered_share * earlier[j]);
  // Relative steps lead through many decades towards a small target, and quickly along a wide detour.
  const SolutionData& data = Access::data(solution);
  const double value = data.values.tail()[data.parameters - 1];
  const double range = std::max(
      {std::abs(course.to - course.from), std::abs(course.to - value), least_range * std::abs(value)});
  const bool is_relative = course.from * course.to > 0;
  return {data, unknowns, least,
          is_relative ? std::min(range, 4 * std::max(std::abs(value), std::abs(course.to))) : range};
}

Trace trace_branch(PathSolver& solver, const Course& course, const PathPoint& first, const Result& start,
                   const Pin& pin) {
  return Tracer(solver, course, first).run(start, pin);
}

}  // namespace bvpkit::detail
