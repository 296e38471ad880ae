#include "analyses/path_tracer.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "analyses/path_crossing.hpp"
#include "analyses/path_events.hpp"
#include "analyses/path_runaway.hpp"
#include "analyses/path_step.hpp"
#include "base/deadline.hpp"
#include "solve/settings.hpp"

namespace bvpkit::detail {
namespace {

// Lengths are those of the metric.
constexpr double first_length = 0.02, longest_length = 0.3, longest_in_value = 0.1;
/// Its bend is then rounding.
constexpr double shortest_length = 1e-12;
/// After a solve that failed.
constexpr double retry_factor = 0.3;
/// A step goes straight to an end of the course if that is within this multiple of its length, and the value
/// takes at least this share of the length.
constexpr double end_stretch = 1.2, least_value_share = 0.1;
/// A singular point is crossed from this distance. The cubic over the leap is then good to 1e-12, and J still
/// leaves 13 digits. Closer than the second distance, rounding outweighs what a shorter leap gains.
constexpr double leap_distance = 1e-3, closest_useful_leap = 3e-5;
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
/// A value that turns at a branch point this close to an end of the course has reached it.
constexpr double rounding_of_value = 1e-12;
/// A point is reported when the path has gone this far from the last one, or has turned by the limit of one
/// step and gone the shorter way, which is a pixel or two of a diagram.
constexpr double reported_length = 0.05, visible_length = 0.003;
/// Closing in on a point by factors of 2 from a length of 1 to the shortest takes 40 steps, and as many
/// tries.
constexpr size_t most_unreported_tries = 400;
/// A solve that fails on more intervals than the first figure takes long. The second is how many may do so
/// between two reported points.
constexpr size_t costly_intervals = 1000, most_costly_failures = 8;
/// A scale stays above this share of its largest so far, so that passing through zero takes few steps.
constexpr double remembered_share = 0.1;
/// Two solutions within this distance are the same: ten times the tolerance of tracking.
constexpr double same_distance = 1e-6;
/// A path has run away if its distance from the target is this many times that of the start.
constexpr double farthest_detour = 10;
/// Where a step starts or ends.
struct Waypoint {
  /// As it was tracked, with this pin.
  Result result;
  Pin pin;
  PathNode node;
  bool is_reported = false;
};

/// A step whose ends are solved.
struct Stride {
  Chart chart;
  PathNode a;
  Waypoint end;
  /// If it is a leap through branch points.
  std::optional<Crossing> crossing{};
  /// The end of the course that it was aimed at.
  std::optional<double> aim{};
};

/// The last point of a branch, and its position in the last step.
struct Arrival {
  double position;
  PathPoint point;
};

class Tracer {
 public:
  Tracer(PathSolver& solver, const Course& course)
      : solver_(solver), course_(course), accuracy_(accuracy_of(solver.options(), solver.shape())) {}

  Trace run(const PathPoint& first, const Result& start, const Pin& pin) {
    trace_.path.points.push_back(first);
    try {
      if (!set_out(start, pin))
        trace_.obstacle = "no first step succeeded, since the start is a singular point.";
      while (!trace_.obstacle && !has_ended_) {
        trace_.obstacle = reason_to_stop();
        if (!trace_.obstacle) try_step();
      }
      if (!has_ended_ && metric_ && !is_full()) try_last_step();
      if (!has_ended_ && !solver_.is_cancelled() && !is_full() && metric_) report(here_);
    } catch (const TimeIsUp&) {
      trace_.obstacle = "";
    }
    if (is_out_of_time()) trace_.obstacle = "the time limit was reached.";
    return std::move(trace_);
  }

 private:
  [[nodiscard]] double value_at(const PathNode& node) const { return metric_->value(node.x); }
  [[nodiscard]] bool is_full() const { return trace_.path.points.size() > course_.max_steps; }
  [[nodiscard]] double allowed_error(double value) const {
    return accuracy_.tolerance.absolute + accuracy_.tolerance.relative * std::abs(value);
  }

  bool set_out(const Result& start, const Pin& pin) {
    const PathMetric metric = metric_on(course_, solver_, start.solution);
    Chart chart(solver_, metric, pin, start);
    const Piecewise x = chart.lift(Access::data(start.solution).values);
    std::optional<PathNode> node = chart.settle(x, pin(x));
    if (!node) return false;
    origin_ = node->x;
    const double slope = metric.value(node->slope);
    if (std::abs(slope) > chart.slope_noise(*node) * metric.value_scale()) heading_ = slope;
    move_to({start, pin, std::move(*node), true});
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
    if (is_full()) return "that is the limit of steps.";
    const double range = std::max(std::abs(course_.to - course_.from), std::abs(course_.from));
    if (std::abs(value_at(here_.node) - course_.to) > farthest_detour * range && course_.ends.size() == 1)
      return "it leads ever further away.";
    if (runaway_.is_certain()) return "the solution keeps changing while the value hardly does.";
    if (step_ >= shortest_length && tries_ < most_unreported_tries && costly_failures_ < most_costly_failures)
      return std::nullopt;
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
    if (stride) {
      const StepEvidence evidence =
          examine_step(stride->chart, stride->a, stride->end.node, solver_.options().resolution);
      if (!evidence.holds()) factor = evidence.next_factor();
      if (evidence.holds() && take(*stride, evidence)) return;
    }
    step_ *= factor;
  }

  /// Mirrors the path in the singular point ahead.
  bool try_leap() {
    const double distance = singular_ahead_;
    const auto order = order_ahead_;
    std::optional<Stride> stride = solve_stride(metric_->pin_along(tangent_), 2 * distance);
    if (!stride) return false;
    stride->crossing = examine_crossing(stride->chart, stride->a, stride->end.node, order, accuracy_);
    if (!stride->crossing || (stride->crossing->error > 1 && order == 1 && distance > closest_useful_leap))
      return false;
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
  void try_last_step() {
    for (const double end : course_.ends) {
      if (std::abs(value_at(here_.node) - end) > value_at_end * metric_->value_scale() ||
          trace_.path.points.size() == 1)
        continue;
      SolutionData guess = Access::data(here_.result.solution);
      guess.values.tail()[guess.parameters - 1] = end;
      const Pin pin = Pin::of_parameter(guess.parameters - 1, 1);
      const Result tracked = solver_.track(pin, end, make_solution(std::move(guess)), 1);
      const std::optional<Arrival> arrival = arrive(pin, here_.node, tracked, end);
      if (!arrival || metric_->distance(Access::data(tracked.solution).values, here_.node.x) > point_at_end)
        continue;
      add_point(arrival->point);
      trace_.obstacle.reset();
      has_ended_ = true;
    }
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
      fold = find_fold(stride);
      if (!fold) return false;
    }
    std::optional<Arrival> arrival = find_return(stride);
    const bool is_closed = arrival.has_value();
    if (!is_closed && !find_arrival(stride, fold, arrival)) return false;
    const double reach = arrival ? arrival->position : unbounded;
    if (fold && fold->node.position > reach) fold.reset();
    if (!record_events(stride, fold, reach)) return has_ended_ = true;
    trace_.is_partly_blind = trace_.is_partly_blind || !stride.chart.is_linearised();
    if (arrival) {
      add_point(arrival->point);
      if (is_closed) trace_.obstacle = "it is a closed loop.";
      return has_ended_ = true;
    }
    if (has_heading) heading_ = slope;
    look_ahead(evidence);
    has_tried_leap_ = has_tried_corner_ = false;
    step_ *= evidence.next_factor();
    move_to(std::move(stride.end));
    note_travel(evidence);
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

  std::optional<Fold> find_fold(Stride& stride) {
    const PathNode& a = stride.a;
    const PathNode& b = stride.end.node;
    if (stride.crossing) {
      const double position = position_of_turn(*metric_, a, b);
      Fold fold{{position, interpolate_nodes(a, b, position)}, {}, 0};
      fold.result.solution = stride.chart.solution(fold.node.x);
      return fold;
    }
    std::optional<Fold> fold = locate_fold(solver_, stride.chart, a, b);
    if (fold) fold->result = solver_.finish(stride.chart.pin(), fold->node.position, fold->result);
    return fold && PathSolver::is_usable(fold->result) ? fold : std::nullopt;
  }

  /// Whether the step passes the start of the branch again.
  std::optional<Arrival> find_return(Stride& stride) {
    if (trace_.path.folds.empty()) return std::nullopt;
    const double position = stride.chart.pin()(stride.chart.lift(origin_));
    if (!(position > stride.a.position && position <= stride.end.node.position)) return std::nullopt;
    const Piecewise near = interpolate_nodes(stride.a, stride.end.node, position);
    if (metric_->distance(near, origin_) > visible_length) return std::nullopt;
    const std::optional<PathNode> node = stride.chart.settle(near, position);
    if (!node || metric_->distance(node->x, origin_) > same_distance + stride.chart.noise())
      return std::nullopt;
    return Arrival{position, trace_.path.points[0]};
  }

  /// The value is monotone on each side of the fold. Returns false if it passes an end that cannot be solved
  /// for.
  bool find_arrival(Stride& stride, const std::optional<Fold>& fold, std::optional<Arrival>& arrival) {
    std::vector<const PathNode*> nodes{&stride.a, &stride.end.node};
    if (fold) nodes.insert(nodes.begin() + 1, &fold->node);
    for (size_t k = 0; k + 1 < nodes.size(); ++k) {
      for (const double end : course_.ends) {
        // The two meshes that `here_` has been on may differ on which side of the end it is.
        const double before = (k == 0 ? value_at(here_.node) : value_at(*nodes[k])) - end;
        const double after = value_at(*nodes[k + 1]) - end;
        const bool is_aim = stride.aim == end && !fold;
        const bool touches = stride.crossing && std::abs(after) <= rounding_of_value * metric_->value_scale();
        const bool is_leaving = trace_.path.points.size() == 1 && trace_.path.points[0].value == end;
        if (!is_aim && (is_leaving || (!touches && (before < 0) == (after < 0) && after != 0))) continue;
        arrival = is_aim ? arrive(stride.end.pin, *nodes[k + 1], stride.end.result, end)
                         : arrive_between(stride, *nodes[k], *nodes[k + 1], end);
        return arrival.has_value();
      }
    }
    return true;
  }

  std::optional<Arrival> arrive_between(Stride& stride, const PathNode& from, const PathNode& to,
                                        double end) {
    if (stride.crossing) {
      const double position =
          position_of_value(*metric_, stride.a, stride.end.node, end, {from.position, to.position});
      return Arrival{position,
                     {end, stride.chart.solution(interpolate_nodes(stride.a, stride.end.node, position))}};
    }
    const std::optional<PathNode> node = locate_value(stride.chart, from, to, end);
    if (!node) return std::nullopt;
    // The other solution with this value is beyond the fold, and so further away than the nearer end.
    const double room = std::min(node->position - from.position, to.position - node->position);
    const Pin pin = metric_->value_pin(1);
    const Result result = solver_.track(pin, pin.terms[0].weight * end, stride.chart.solution(node->x), room);
    return arrive(pin, *node, result, end);
  }

  std::optional<Arrival> arrive(const Pin& pin, const PathNode& node, const Result& tracked, double end) {
    const Result result =
        PathSolver::is_usable(tracked) ? solver_.finish(pin, pin.terms[0].weight * end, tracked) : tracked;
    if (result.converged() && is_at(node, result.solution))
      return Arrival{node.position, {end, result.solution}};
    failure_ = result.converged() ? "" : "At the target itself: " + result.message;
    return std::nullopt;
  }

  /// Whether a solve has kept to the node that it started from, as far as its tolerance tells.
  [[nodiscard]] bool is_at(const PathNode& node, const Solution& solution) const {
    const double tolerance = solver_.tracking_options().tolerance.relative;
    return metric_->distance(Access::data(solution).values, node.x) <=
           std::max(visible_length, 10 * tolerance);
  }

  /// The fold and the branch points up to a position, in order. Returns whether the branch goes on.
  bool record_events(Stride& stride, std::optional<Fold>& fold, double reach) {
    const auto record_fold_before = [&](double position) {
      if (!fold || fold->node.position > position) return;
      const PathPoint point = point_of(fold->result.solution);
      const bool is_limited = fold->result.status == Status::limited_by_rounding;
      note_error(std::max(fold->shortfall / allowed_error(point.value),
                          is_limited ? fold->result.estimated_error : 0));
      trace_.path.folds.push_back(point);
      add_point(point);
      fold.reset();
    };
    for (size_t k = 0; stride.crossing && k < stride.crossing->points.size(); ++k) {
      const Crossing::Point& passed = stride.crossing->points[k];
      if (passed.position > reach + same_distance) break;
      record_fold_before(passed.position - same_distance);
      const PathNode& a = stride.a;
      Junction junction{
          point_of(stride.chart.solution(interpolate_nodes(a, stride.end.node, passed.position))),
          *metric_,
          stride.chart.pin(),
          Access::data(here_.result.solution).values,
          {},
          passed.null_vectors};
      junction.chord.set_sum(stride.end.node.x, -1, a.x);
      note_error(stride.crossing->error);
      trace_.path.branch_points.push_back(junction.point);
      add_point(junction.point);
      if (!course_.on_junction(junction)) return false;
    }
    record_fold_before(reach);
    return true;
  }

  [[nodiscard]] PathPoint point_of(const Solution& solution) const {
    return {metric_->value(Access::data(solution).values), solution};
  }

  void note_error(double error) {
    if (error > 1) trace_.excess = std::max(trace_.excess, error);
  }

  /// A fold or an end may fall on a branch point, and then takes its place.
  void add_point(const PathPoint& point) {
    std::vector<PathPoint>& points = trace_.path.points;
    const auto values = [](const PathPoint& own) -> const Piecewise& {
      return Access::data(own.solution).values;
    };
    if (points.size() > 1 && metric_->distance(values(point), values(points.back())) < value_at_end)
      points.pop_back();
    points.push_back(point);
    travel_ = turn_ = 0;
    tries_ = costly_failures_ = 0;
  }

  void report(Waypoint& waypoint) {
    if (std::exchange(waypoint.is_reported, true)) return;
    const Result result = solver_.finish(waypoint.pin, waypoint.node.position, waypoint.result);
    if (result.converged() && is_at(waypoint.node, result.solution)) add_point(point_of(result.solution));
  }

  void note_travel(const StepEvidence& evidence) {
    travel_ += evidence.length;
    turn_ += evidence.bend;
    if (travel_ >= reported_length || (travel_ >= visible_length && turn_ >= 1)) report(here_);
    runaway_.note(value_at(here_.node), metric_->value(tangent_), metric_->scales());
  }

  PathSolver& solver_;
  const Course& course_;
  Accuracy accuracy_;
  Trace trace_;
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
  size_t costly_failures_ = 0;

  /// Since the last reported point.
  double travel_ = 0, turn_ = 0;
  size_t tries_ = 0;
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
  const double range = std::max(std::abs(course.to - course.from), std::abs(course.to - value));
  const bool is_relative = course.from * course.to > 0;
  return {data, unknowns, least,
          is_relative ? std::min(range, 4 * std::max(std::abs(value), std::abs(course.to))) : range};
}

Trace trace_branch(PathSolver& solver, const Course& course, const PathPoint& first, const Result& start,
                   const Pin& pin) {
  return Tracer(solver, course).run(first, start, pin);
}

}  // namespace bvpkit::detail
