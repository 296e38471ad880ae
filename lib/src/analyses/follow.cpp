#include "bvpkit/follow.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "analyses/chord.hpp"
#include "base/floating_point.hpp"
#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "bvpkit/solve.hpp"
#include "model/record.hpp"
#include "solve/settings.hpp"
#include "solve/time_limit.hpp"

namespace bvpkit {
namespace detail {
namespace {

/// Steps are in the scaled coordinates of a chord.
constexpr double first_step = 0.02;
constexpr double longest_step = 0.15;
constexpr double shortest_step = 1e-7;
/// The distance of a solution from its prediction, as a share of the step.
constexpr double usual_bend = 0.1;
constexpr double sharpest_bend = 0.3;
/// The share of the tolerance for each solve. The rest is for locating a fold.
constexpr double solve_share = 0.5;

double value_of(const Solution& solution) { return solution.parameters().back(); }

class Follower {
 public:
  Follower(const Problem& problem, const PathRequest& request, const Options& options)
      : shape_(problem.shape()),
        form_(record(problem)),
        request_(request),
        options_(tightened(options, solve_share)),
        from_(shape_.parameters.back()) {}

  Path run() {
    Result start = solve_at(from_, options_.guess);
    if (!start.converged())
      return finish(start.status, "There is no solution to start from. " + start.message);
    add(start.solution);
    options_.strategies = false;  // they might find another branch
    if (options_.adapt) options_.intervals = 0, options_.mesh.clear();
    std::optional<std::string> obstacle = from_ == request_.to ? std::nullopt : take_first_step();
    while (!obstacle && !has_arrived_ && from_ != request_.to) {
      obstacle = reason_to_stop();
      if (!obstacle) obstacle = take_step();
    }
    if (is_out_of_time()) obstacle = "the time limit was reached.";
    const std::string folds = path_.folds.empty() ? "" : " and " + counted(path_.folds.size(), "fold");
    const std::string course = " after " + counted(path_.points.size() - 1, "step") + folds;
    if (!obstacle) return finish(Status::converged, "The path reached its target" + course + ".");
    return finish(is_cancelled_ ? Status::cancelled : Status::target_not_reached,
                  "The target " + text(request_.to, 8) + " was not reached. The path ends at " +
                      text(path_.points.back().value, 8) + course + ": " + *obstacle);
  }

 private:
  Result solve_with(const Number& condition, const Guess& guess) {
    Form form = form_;
    form.conditions.push_back(condition);
    Options options = options_;
    options.guess = guess;
    Result result =
        solver_.solve(Access::make_problem(shape_, std::make_shared<const Form>(std::move(form))), options);
    path_.work += result.work;
    is_cancelled_ = is_cancelled_ || result.status == Status::cancelled;
    return result;
  }

  Result solve_at(double value, const Guess& guess) {
    return solve_with(form_.graph->parameter(shape_.parameters.size() - 1) - value, guess);
  }

  Result solve_on(const Chord& chord, double position, const Guess& guess) {
    return solve_with(chord.plane(*form_.graph, position), guess);
  }

  /// Relative steps lead through many decades towards a small target.
  [[nodiscard]] double value_scale() const {
    const double range = std::abs(request_.to - from_);
    return from_ * request_.to > 0
               ? std::min(range, 4 * std::max(std::abs(path_.points.back().value), std::abs(request_.to)))
               : range;
  }

  [[nodiscard]] const Solution& back(size_t steps) const {
    return path_.points[path_.points.size() - 1 - steps].solution;
  }
  [[nodiscard]] Chord chord_between(const Solution& a, const Solution& b) const {
    return {a, b, options_.tolerance, value_scale()};
  }
  void add(const Solution& solution) { path_.points.push_back({value_of(solution), solution}); }

  std::optional<std::string> take_first_step() {
    Result next;
    for (double share = first_step; share > shortest_step && !is_cancelled_; share /= 5) {
      next = solve_at(from_ + std::copysign(share * value_scale(), request_.to - from_), back(0));
      if (!next.converged() || chord_between(back(0), next.solution).length() > 2 * first_step) continue;
      add(next.solution);
      step_ = 2 * chord_between(back(1), back(0)).length();
      return std::nullopt;
    }
    return "no first step succeeded. " + next.message;
  }

  std::optional<std::string> take_step() {
    const Chord chord = chord_between(back(1), back(0));
    Result next;
    for (; step_ > shortest_step && !is_cancelled_; step_ *= 0.4) {
      const double position = 1 + step_ / chord.length();
      const Solution prediction = chord.prediction(position);
      next = solve_on(chord, position, prediction);
      if (!next.converged()) continue;
      const double bend = chord.distance(prediction, next.solution) / step_;
      // A chord much longer than the step is no tangent, and shorter steps would not straighten it.
      if (bend > (step_ < 0.2 * chord.length() ? 3 : 1) * sharpest_bend) continue;
      if (!accept(next.solution)) continue;
      step_ = std::min(longest_step, step_ * std::clamp(usual_bend / bend, 0.5, 2.0));
      return std::nullopt;
    }
    return next.converged() ? "it turns too sharply there." : "no further step succeeded. " + next.message;
  }

  /// Adds the point and any fold before it, or the target if that comes first.
  bool accept(const Solution& next) {
    const double last = value_of(back(0));
    const double noise = 2 * allowed_error(last);
    const double change = value_of(next) - last;
    std::optional<Solution> fold;
    if (change * heading_ < 0 && std::abs(change) + std::abs(last - value_of(back(1))) > noise) {
      fold = locate_fold({back(1), back(0), next});
      if (!fold) return false;
    }
    const double farthest = fold ? value_of(*fold) : value_of(next);
    const Solution& before = fold ? back(1) : back(0);
    if ((farthest - request_.to) * (value_of(before) - request_.to) <= 0)
      return arrive(before, fold.value_or(next));
    if (fold) path_.folds.push_back({value_of(*fold), *fold});
    if (fold) heading_ = change;
    add(next);
    return true;
  }

  bool arrive(const Solution& before, const Solution& beyond) {
    const double share = (request_.to - value_of(before)) / (value_of(beyond) - value_of(before));
    const Result last = solve_at(request_.to, chord_between(before, beyond).prediction(share));
    if (last.converged()) path_.points.push_back({request_.to, last.solution});
    return has_arrived_ = last.converged();
  }

  [[nodiscard]] double allowed_error(double value) const {
    return options_.tolerance.absolute + options_.tolerance.relative * std::abs(value);
  }

  /// Successive parabolas through the three most extreme values, as functions of the position along a chord.
  std::optional<Solution> locate_fold(const std::array<Solution, 3>& around) {
    const Chord chord = chord_between(around[0], around[2]);
    struct Point {
      double position, height;
      Solution solution;
    };
    const double sign = heading_ > 0 ? 1 : -1;
    std::vector<Point> points;
    points.reserve(2 * around.size());
    for (const Solution& solution : around)
      points.push_back({chord.position(solution), sign * value_of(solution), solution});
    const auto higher = [](const Point& a, const Point& b) { return a.height > b.height; };
    constexpr int most_rounds = 20;
    for (int round = 0, quiet = 0; round < most_rounds; ++round) {
      std::sort(points.begin(), points.end(), higher);
      const auto slope = [&](size_t i) {
        return (points[i].height - points[0].height) / (points[i].position - points[0].position);
      };
      const double curvature = (slope(1) - slope(2)) / (points[1].position - points[2].position);
      const double shift = (points[1].position - points[0].position) / 2 - slope(1) / (2 * curvature);
      const double gain = -curvature * shift * shift;
      const double enough = 0.1 * allowed_error(points[0].height);
      quiet = gain < enough ? quiet + 1 : 0;
      if (quiet == 2 || (round > 0 && points[0].height - points[2].height < enough))
        return points[0].solution;
      if (!(curvature < 0)) return round > 1 ? std::optional(points[0].solution) : std::nullopt;
      // A point too close to the best one would only show noise.
      const double position =
          std::clamp(points[0].position +
                         std::copysign(std::max(std::abs(shift), std::sqrt(enough / -curvature)), shift),
                     0.0, 1.0);
      const Result result = solve_on(chord, position, points[0].solution);
      if (!result.converged()) return std::nullopt;
      points.push_back({position, sign * value_of(result.solution), result.solution});
    }
    return std::nullopt;
  }

  [[nodiscard]] std::optional<std::string> reason_to_stop() const {
    constexpr size_t window = 8;
    const size_t count = path_.points.size();
    const double value = path_.points.back().value;
    if (count > request_.max_steps) return "that is the limit of steps.";
    if (std::abs(value - request_.to) > 10 * std::max(std::abs(request_.to - from_), std::abs(from_)))
      return "it leads ever further away.";
    if (count <= window) return std::nullopt;
    const double drift =
        std::abs(value - value_of(back(window))) + std::abs(value - value_of(back(window / 2)));
    if (step_ == longest_step && drift < 1e-4 * value_scale())
      return "the solution keeps changing while the value hardly does.";
    const Chord chord = chord_between(back(1), back(0));
    const Solution& start = path_.points[0].solution;
    const double position = chord.position(start);
    const bool is_closed = path_.folds.size() >= 2 && position >= 0 && position <= 1 &&
                           chord.distance(start, chord.prediction(position)) < 0.1 * chord.length();
    return is_closed ? std::optional("it is a closed loop.") : std::nullopt;
  }

  Path finish(Status status, std::string message) {
    path_.status = status;
    path_.message = std::move(message);
    return std::move(path_);
  }

  const Shape& shape_;
  Form form_;
  PathRequest request_;
  Options options_;
  double from_;
  Solver solver_;
  Path path_;
  double step_ = first_step;
  /// Its sign is the direction in which the value last moved.
  double heading_ = request_.to - from_;
  bool has_arrived_ = false, is_cancelled_ = false;
};

}  // namespace
}  // namespace detail

Path follow(const Problem& problem, const PathRequest& request, const Options& options) {
  const detail::DefaultArithmetic arithmetic;
  if (problem.shape().parameters.empty())
    throw InvalidInput("a path needs a parameter to vary, as the problem's last one");
  if (!std::isfinite(request.to)) throw InvalidInput("the target of a path must be finite");
  detail::validate(options, problem.shape());
  return detail::within_time_limit(options.time_limit,
                                   [&] { return detail::Follower(problem, request, options).run(); });
}

}  // namespace bvpkit
