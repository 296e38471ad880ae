#include "solve/close_calls.hpp"

#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <cmath>
#include <set>
#include <utility>

#include "collocation/solution_data.hpp"
#include "model/enclosure.hpp"
#include "model/knots.hpp"
#include "model/rewrite.hpp"
#include "model/sharp_arguments.hpp"
#include "model/switches.hpp"
#include "model/table_data.hpp"
#include "solve/driver.hpp"
#include "solve/settings.hpp"

namespace bvpkit::detail {
namespace {

/// Each further solve has this share of the tolerance, down to the second figure. A closer call is a tie.
constexpr double tightening = 1e-3, tie_tolerance = 1e-13;
/// A solve at this tolerance may fail from rounding alone.
constexpr double near_tie = 10 * tie_tolerance;
/// The undecided stretch at a tangent shrinks by the root of that share. One that does not even shrink by
/// this factor lies on the switch.
constexpr double least_shrinking = 4;
/// Three digits more take at most this many times the intervals, unless the solution is not smooth.
constexpr size_t most_mesh_growth = 30;
constexpr size_t samples_per_interval = 8;

bool has_comparisons(const Graph& graph) {
  for (NodeId id = 0; id < graph.size(); ++id) {
    const Node& node = graph[id];
    if (node.dependence <= Dependence::data) continue;
    if (node.op == Op::less || node.op == Op::abs || known_function<TableFunction>(graph, node) != nullptr)
      return true;
  }
  return false;
}

/// The argument of one comparison along a solution, in units of what the error can make of it.
class Clearance {
 public:
  Clearance(const Number& argument, const SolutionData& solution, const Tolerance& error)
      : graph_(*Graph::owner(argument)),
        encloser_(graph_, {&argument, 1}),
        solution_(solution),
        error_(error) {}

  double operator()(double t) {
    const double own = value_at(t);
    return own / last_error();
  }

  [[nodiscard]] double last_error() const { return encloser_[0].rounding; }

  /// In its own units.
  double value_at(double t) {
    encloser_.evaluate(0, [&](const Node& leaf) {
      if (leaf.op == Op::variable) return Enclosure::of_constant(t);
      const double place = leaf.op == Op::sample ? graph_.point(leaf) : t;
      const double value = leaf.op == Op::parameter
                               ? solution_.values.tail()[leaf.a]
                               : solution_.evaluate(solution_.values, place, leaf.a, leaf.b);
      Enclosure own = Enclosure::of_constant(value);
      own.rounding = error_.absolute + error_.relative * std::abs(value);
      return own;
    });
    return encloser_[0].at[0];
  }

 private:
  Graph& graph_;
  Encloser encloser_;
  const SolutionData& solution_;
  Tolerance error_;
};

double sample_point(const Mesh& mesh, size_t n) {
  const size_t i = n / samples_per_interval;
  const double position = (static_cast<double>(n % samples_per_interval) + 0.5) / samples_per_interval;
  return mesh[i] + position * mesh.width(i);
}

/// The total width of the stretches on which the sign is undecided, and is the same before and after.
double undecided_width(Clearance& clearance, const Mesh& mesh) {
  std::vector<std::pair<double, double>> samples;
  for (size_t n = 0; n < samples_per_interval * mesh.intervals(); ++n) {
    const double t = sample_point(mesh, n);
    samples.emplace_back(t, clearance(t));
  }
  double width = 0;
  std::optional<size_t> certain;
  for (size_t n = 0; n < samples.size(); ++n) {
    const double own = samples[n].second;
    // Where the switch is reached, the estimate knows its effect.
    if (certain && own * samples[*certain].second < 0) certain.reset();
    if (!(std::abs(own) > 1)) continue;
    if (certain && *certain + 1 < n) width += samples[n].first - samples[*certain].first;
    if (certain && *certain + 1 == n && n + 1 < samples.size()) {
      const double before = samples[n - 1].second / own;
      const double after = samples[n + 1].second / own;
      // A parabola that touches 0 between the samples is several times larger at one neighbour.
      if (std::min(before, after) >= 1 && std::max(before, after) > 2) {
        const double from = samples[n - 1].first;
        const double span = samples[n + 1].first - from;
        const auto distance = [&](double s) { return std::copysign(1.0, own) * clearance(from + s * span); };
        if (boost::math::tools::brent_find_minima(distance, 0.0, 1.0, 26).second <= 1)
          width += span / std::sqrt(std::abs(own) * std::max(before, after));
      }
    }
    certain = n;
  }
  return width;
}

/// A function in pieces can just miss only those knots at which its argument turns back.
double undecided_width_at_knots(const KnotArgument& in_pieces, const SolutionData& solution,
                                const Tolerance& error) {
  const Mesh& mesh = solution.values.mesh();
  Clearance argument(in_pieces.argument, solution, error);
  std::vector<double> values(samples_per_interval * mesh.intervals());
  for (size_t n = 0; n < values.size(); ++n) values[n] = argument.value_at(sample_point(mesh, n));
  std::set<double> knots;
  for (size_t n = 1; n + 1 < values.size(); ++n) {
    const double rise = values[n] - values[n - 1];
    if (rise == 0 || !(rise * (values[n + 1] - values[n]) <= 0)) continue;
    const auto place = [&](double s) {
      return std::lerp(sample_point(mesh, n - 1), sample_point(mesh, n + 1), s);
    };
    const auto depth = [&](double s) { return std::copysign(1.0, -rise) * argument.value_at(place(s)); };
    const double t = place(boost::math::tools::brent_find_minima(depth, 0.0, 1.0, 26).first);
    const double turn = argument.value_at(t);
    const double knot = in_pieces.knots->nearest_knot(turn);
    if (std::abs(turn - knot) <= argument.last_error()) knots.insert(knot);
  }
  double width = 0;
  for (const double knot : knots) {
    Clearance clearance(in_pieces.argument - knot, solution, error);
    width += undecided_width(clearance, mesh);
  }
  return width;
}

struct CloseCalls {
  /// Whether a comparison of values at fixed points is undecided.
  bool at_point = false;
  double width = 0;
  /// Whether one of them is more than a kink.
  bool at_jump = false;

  [[nodiscard]] bool any() const { return at_point || width > 0; }
};

CloseCalls find_close_calls(const Form& form, const Result& result, const Tolerance& tolerance) {
  const SolutionData& solution = Access::data(result.solution);
  const Tolerance error(result.estimated_error * tolerance.absolute,
                        result.estimated_error * tolerance.relative);
  CloseCalls calls;
  for (const Numbers* expressions : {&form.equations, &form.conditions}) {
    const NodeIds switches = switches_in(*expressions, false);
    for (const SharpArgument& sharp : sharp_arguments(*expressions)) {
      if (sharp.kind != SharpArgument::Kind::switches || sharp.is_datum()) continue;
      Clearance clearance(sharp.argument, solution, error);
      const std::span<const Number> argument(&sharp.argument, 1);
      const bool is_point =
          nodes_of(Op::unknown, argument).empty() && nodes_of(Op::variable, argument).empty();
      const auto in_pieces = knot_argument(sharp.argument);
      const double width = is_point    ? 0
                           : in_pieces ? undecided_width_at_knots(*in_pieces, solution, error)
                                       : undecided_width(clearance, solution.values.mesh());
      if (is_point ? !(std::abs(clearance(0)) <= 1) : width == 0) continue;
      calls.at_point = calls.at_point || is_point;
      calls.width += width;
      calls.at_jump = calls.at_jump || std::any_of(switches.begin(), switches.end(), [&](NodeId id) {
                        return Graph::same(argument_of(*form.graph, id), sharp.argument);
                      });
    }
  }
  return calls;
}

void refuse_close_call(Result& result) {
  result.status = Status::tolerance_not_met;
  result.estimated_error = unbounded;
  result.message =
      "The solution misses a switch by less than its error, and a more accurate solve failed, so it is not "
      "known whether the switch is reached. Smooth the switch, or move its threshold.";
}

}  // namespace

Result solve_deciding_comparisons(Form form, const Options& options,
                                  const std::function<Result(Form, const Options&)>& solve) {
  if (!options.adapt || !has_comparisons(*form.graph)) return solve(std::move(form), options);
  Result result = solve(form, options);
  if (!result.converged()) return result;
  CloseCalls calls = find_close_calls(form, result, options.tolerance);
  const double asked = std::max(options.tolerance.absolute, options.tolerance.relative);
  for (double share = 1; calls.any() && share * asked > 2 * tie_tolerance;) {
    share = std::max(share * tightening, tie_tolerance / asked);
    Options tighter = starting_from(result.solution, tightened(options, share));
    tighter.max_intervals = std::min(options.max_intervals, most_mesh_growth * result.solution.intervals());
    Result next = solve(form, tighter);
    add_work(result, next);
    if (next.status == Status::cancelled) return next;
    if (!next.converged() && !next.solution.empty() &&
        next.solution.covers(form.interval.right)) {  // it may have found the switch, if not its digits
      Result last = solve(form, starting_from(next.solution, options));
      add_work(next, last);
      if (last.converged() && !find_close_calls(form, last, options.tolerance).any()) return last;
      next.work = last.work;
    }
    const CloseCalls left = next.converged() ? find_close_calls(form, next, tighter.tolerance) : calls;
    if (!next.converged() ||
        (!left.at_point && left.width * least_shrinking > calls.width && left.width > 0)) {
      result.work = next.work;
      if (!next.converged() && calls.at_jump && share * asked > near_tie) refuse_close_call(result);
      break;
    }
    next.estimated_error *= share;
    result = std::move(next);
    calls = left;
  }
  return result;
}

}  // namespace bvpkit::detail
