#include "solve/switching.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "base/text.hpp"
#include "collocation/solution_data.hpp"
#include "collocation/transfer.hpp"
#include "solve/preparation.hpp"
#include "solve/switch_pattern.hpp"

namespace bvpkit::detail {
namespace {

/// Each switching point is a parameter, so their cost grows like the square of their number.
constexpr size_t most_switching_places = 300;
/// The first round finds the points, and the second confirms them. The rest are for changes of their order.
constexpr size_t most_switching_rounds = 8;
/// The widths of smoothed switches, as shares of their arguments, and the tolerance of a start.
constexpr std::array smoothing_shares{1.0, 0.3, 0.1, 0.03, 0.01, 1e-3};
constexpr double rough_tolerance = 1e-3;

/// Whether a failure only means that the start or the pattern was wrong.
bool needs_other_start(const Result& result) {
  return result.status == Status::newton_failed || result.status == Status::singular ||
         result.status == Status::not_finite;
}

class SwitchedSolve {
 public:
  SwitchedSolve(Engine& engine, const Shape& shape, const Options& options, const Preparation& preparation)
      : engine_(engine),
        shape_(shape),
        options_(options),
        preparation_(preparation),
        form_(preparation.start.source->form),
        switches_(switches_in(form_.equations, false)) {}

  Result run(Form original, Start start) {
    if (switches_.empty())
      return solve_form(engine_, std::move(original), shape_, options_, std::move(start));
    const Piecewise guess = first_iterate(*preparation_.start.source, preparation_.plan, preparation_.start);
    const auto is_final = [](const std::optional<Result>& result) {
      return result && (result->converged() || result->status == Status::cancelled);
    };
    std::optional<Result> found = follow_from(guess);
    if (is_final(found)) return finished(std::move(*found));
    // An ordinary solve closes in on a jump too slowly for a tight tolerance.
    if (Options rough = roughened(); can_move() && rough.tolerance.relative > options_.tolerance.relative) {
      rough.strategies = false;
      Result first = counted_in(solve_form(engine_, original, shape_, rough, start));
      if (first.status == Status::cancelled) return finished(std::move(first));
      if (spans_interval(first)) found = follow_from(Access::data(first.solution).values);
      if (is_final(found)) return finished(std::move(*found));
    }

    Result plain = counted_in(solve_form(engine_, std::move(original), shape_, options_, std::move(start)));
    if (plain.status == Status::cancelled) return finished(std::move(plain));
    jump_.reset();
    found.reset();
    if (spans_interval(plain)) {
      const SolutionData& data = Access::data(plain.solution);
      found = follow_from(data.values);
      if (!jump_ && plain.converged()) found = follow_from(corrected(data));
      if (!jump_ && !needs_other_start(plain) && plain.status != Status::blow_up)
        return finished(std::move(plain));
    }
    const std::optional<double> jump = jump_;
    if (!found && can_move() && options_.strategies) found = follow_from_smoothed(guess);
    if (found) return finished(std::move(*found));
    if (jump) refuse(*jump, plain);
    return finished(std::move(plain));
  }

 private:
  [[nodiscard]] bool can_move() const { return options_.adapt && preparation_.start.source->kernels.empty(); }

  [[nodiscard]] Options roughened() const {
    Options rough = options_;
    rough.tolerance_for.clear();
    const double asked = std::max(rough.tolerance.absolute, rough.tolerance.relative);
    return tightened(rough, std::max(1.0, rough_tolerance / asked));
  }

  [[nodiscard]] bool spans_interval(const Result& result) const {
    return !result.solution.empty() &&
           Access::data(result.solution).values.mesh().points().back() == form_.interval.right;
  }

  /// A switch may be reached only by the more accurate solution.
  static Piecewise corrected(const SolutionData& data) {
    if (data.error.empty()) return data.values;
    Piecewise x;
    embed(data.values, data.error.space().stages, x);
    if (x.mesh().intervals() != data.error.mesh().intervals())
      embed(Piecewise(x), data.error.shared_mesh(), x);
    x.set_sum(x, -1, data.error);
    return x;
  }

  Result counted_in(Result result) {
    spent_.work += result.work;
    spent_.history.insert(spent_.history.end(), result.history.begin(), result.history.end());
    return result;
  }

  Result finished(Result result) {
    result.work = spent_.work;
    result.history = std::move(spent_.history);
    result.degrees_of_freedom = preparation_.degrees_of_freedom;
    if (result.solution.empty() || Access::data(result.solution).parameters == shape_.parameters.size())
      return result;
    SolutionData data = Access::data(result.solution);
    data.parameters = shape_.parameters.size();
    result.solution = make_solution(std::move(data));
    return result;
  }

  Result solve_from(Form form, const Piecewise& x, const Options& options) {
    Shape shape = shape_;
    shape.parameters.resize(form.parameters.size());
    Start start;
    start.earlier = &x;
    start.unknowns = form.orders.size();
    start.parameters = form_.parameters.size();
    return counted_in(solve_form(engine_, std::move(form), shape, options, std::move(start)));
  }

  /// Solves for the switching points of the pattern along `x`, until they stay where they are. Nothing if the
  /// equations do not jump along `x`, or if no such solution is found.
  std::optional<Result> follow_from(Piecewise x) {
    SwitchPattern pattern = read_pattern(form_, switches_, x);
    jump_ = first_jump(form_, pattern, x);
    if (!jump_ || !can_move()) return std::nullopt;
    // An algebraic unknown may jump there, so its points are settled as far as they go.
    const bool may_jump = std::count(form_.orders.begin(), form_.orders.end(), 0) > 0;
    std::optional<Result> accepted;
    double last_move = unbounded;
    Options direct = options_;
    direct.strategies = false;
    const double allowed =
        options_.tolerance.absolute + options_.tolerance.relative;  // of a parameter near 1
    for (size_t round = 0; round < most_switching_rounds && pattern.places.size() <= most_switching_places;
         ++round) {
      for (size_t k = 0; k < pattern.places.size(); ++k) {
        if (!pattern.places[k].mover) continue;
        const double play = share_of_play * play_of(pattern, k, x, preparation_.plan.accuracy);
        pattern.places[k].unit = std::max(play, epsilon * form_.length()) / allowed;
      }
      Result result = solve_from(with_moving_switches(form_, pattern), x, direct);
      if (!result.converged()) {
        if (accepted && result.status != Status::cancelled) break;
        result.estimated_error = unbounded;  // it leaves out how far the points have moved
        return needs_other_start(result) ? std::nullopt : std::optional(std::move(result));
      }

      const SolutionData& data = Access::data(result.solution);
      const double* parameter = data.values.tail() + form_.parameters.size();
      std::vector<double> points;
      std::vector<double> targets;
      for (const auto& [point, mover, unit] : pattern.places) {
        points.push_back(point);
        targets.push_back(mover ? point + unit * (*parameter++ - 1) : point);
      }
      x = stretch_between(data.values, points, targets);
      if (x.empty()) break;
      SwitchPattern next = read_pattern(form_, switches_, x);
      const bool has_same_order = next.has_order_of(pattern);
      double added_error = has_same_order ? 0 : unbounded;
      double move = 0;
      for (size_t k = 0; k < targets.size() && has_same_order; ++k) {
        const auto& [point, mover, unit] = pattern.places[k];
        if (!mover) continue;
        const double play = play_of(pattern, k, data.values, preparation_.plan.accuracy);
        const double shift = std::abs(targets[k] - point);
        // Two places can have gone to the same zero.
        const double miss = std::abs(next.places[k].point - targets[k]);
        if (miss < play) next.places[k].point = targets[k];
        added_error = std::max(added_error, (shift + miss + unit * allowed * result.estimated_error) / play);
        move = std::max(move, shift);
      }
      result.estimated_error += added_error;
      if (result.estimated_error <= 1) {
        accepted = std::move(result);
        if (!may_jump || move == 0 || move > std::exchange(last_move, move) / 2) break;
      }
      pattern = std::move(next);
    }
    return accepted;
  }

  /// Smooth switches let Newton's method find the pattern itself.
  std::optional<Result> follow_from_smoothed(Piecewise x) {
    Options rough = roughened();
    for (const double share : smoothing_shares) {
      std::vector<double> widths = argument_sizes(form_, switches_, x);
      for (double& width : widths) width *= share;
      Result smooth = solve_from(with_smooth_switches(form_, switches_, widths), x, rough);
      if (smooth.status == Status::cancelled) return smooth;
      if (!smooth.converged()) {  // a wide switch may be too weak to meet the conditions
        if (!rough.strategies || share < smoothing_shares[1]) break;
        continue;
      }
      rough.strategies = false;
      x = Access::data(smooth.solution).values;
      std::optional<Result> found = follow_from(x);
      if (found && found->converged()) {
        found->strategy = "smoothed switches";
        found->message = "The error is within the tolerance; Newton's method needed smoothed switches.";
      }
      if (found) return found;
    }
    return std::nullopt;
  }

  void refuse(double jump, Result& result) const {
    if (!result.converged() && (!can_move() || !needs_other_start(result))) return;
    result.status = can_move() ? Status::newton_failed : Status::tolerance_not_met;
    result.place = jump;
    result.estimated_error = unbounded;
    result.message =
        "A switch makes the equations jump near " + shape_.variable + " = " + text(jump) +
        (can_move() ? ", and no solution was found that crosses each switch at isolated points, at most " +
                          std::to_string(most_switching_places) +
                          " of them. It may slide along the switch. Smooth the switch, or give a guess that "
                          "switches in "
                          "the right order."
                    : ", and the error of that point is not known. It can be found only on an adaptive mesh, "
                      "and without "
                      "a kernel in the variable. Smooth the switch.");
  }

  Engine& engine_;
  const Shape& shape_;
  const Options& options_;
  const Preparation& preparation_;
  const Form& form_;
  NodeIds switches_;
  /// Where the equations jump along the last start.
  std::optional<double> jump_;
  /// The work and the history of all solves.
  Result spent_;
};

}  // namespace

Result solve_with_switches(Engine& engine, Form form, const Shape& shape, const Options& options,
                           Start start) {
  if (!switches_in(form.equations, true).empty() ||
      (form.graph->has_integrals() && !switches_in(form.conditions, true).empty())) {
    Preparation preparation(form, shape, options, start);
    if (!preparation.rank_change) {
      preparation.settle_conditions();
      return SwitchedSolve(engine, shape, options, preparation).run(std::move(form), std::move(start));
    }
  }
  return solve_form(engine, std::move(form), shape, options, std::move(start));
}

}  // namespace bvpkit::detail
