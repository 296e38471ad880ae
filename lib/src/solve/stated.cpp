#include "solve/stated.hpp"

#include <algorithm>
#include <utility>

#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "collocation/transfer.hpp"
#include "model/rewrite.hpp"
#include "model/shape.hpp"
#include "solve/driver.hpp"
#include "solve/infinite_reach.hpp"
#include "solve/restatement.hpp"
#include "solve/switch_pattern.hpp"

namespace bvpkit::detail {
namespace {

/// Inner points may turn out to lie in another order, and the outputs may narrow their play. Each takes a
/// round.
constexpr size_t most_rounds = 4;

/// The user's unknowns and parameters from a solution, and 0 for the others of the shape.
Solution padded(const SolutionData& known, const Shape& shape) {
  SolutionData data{
      Piecewise(known.values.shared_mesh(), {std::make_shared<Layout>(shape.orders, shape.parameters.size()),
                                             known.values.space().stages}),
      {},
      shape.orders.size(),
      shape.parameters.size(),
      known.tails};
  for (size_t j = 0; j < known.unknowns; ++j) interpolate(profile_of(known.values, j), j, data.values);
  std::copy(shape.parameters.begin(), shape.parameters.end(), data.values.tail());
  for (Tail& tail : data.tails) tail.resize(tail.empty() ? 0 : data.unknowns);
  return make_solution(std::move(data));
}

/// How far each station may be off before an unknown or output changes by its tolerance at a fixed t.
std::vector<double> plays_of(const Restatement& restated, const Options& options, const SolutionData& known,
                             std::span<const double> parameters) {
  const Piecewise& x = known.values;
  Accuracy accuracy = accuracy_of(options, restated.shape);
  const auto is_same = [](const OutputSlot& a, const OutputSlot& b) { return a.index == b.index; };
  std::erase_if(accuracy.demands, [&](const ToleranceFor& demand) {
    return demand.unknown >= known.unknowns &&
           !std::equal(known.outputs.begin(), known.outputs.end(), restated.slots.begin(),
                       restated.slots.end(), is_same);
  });
  SwitchPattern pattern;
  pattern.places.push_back({x.mesh()[0]});
  for (const double position : restated.positions(parameters))
    pattern.places.push_back({std::clamp(position, x.mesh()[0], x.mesh().points().back())});
  pattern.places.push_back(pattern.places.back());
  std::vector<double> plays;
  for (size_t k = 0; k < restated.stations().size(); ++k)
    plays.push_back(Graph::is_constant(restated.stations()[k].position)
                        ? unbounded
                        : play_of(pattern, k + 1, x, accuracy));
  return plays;
}

/// Keeps each parameter that is itself a point on the inner side of the ends that are known.
bool bound_points(Restatement& restated) {
  const std::span<const Station> stations = restated.stations();
  const size_t earlier = restated.shape.parameter_bounds.size();
  const auto bound = [](const Station& end, double otherwise) {
    return Graph::is_constant(end.position) ? end.point : otherwise;
  };
  for (const Station& station : stations) {
    if (Graph::is_constant(station.position)) continue;
    const Node node = (*restated.form.graph)[restated.form.graph->id(station.position)];
    if (node.op == Op::parameter)
      restated.shape.parameter_bounds.push_back(
          {node.a, bound(stations.front(), -unbounded), bound(stations.back(), unbounded)});
  }
  return restated.shape.parameter_bounds.size() > earlier;
}

class StatedSolve {
 public:
  StatedSolve(const Form& stated, const Shape& shape, const Options& options, const OrdinarySolve& solve)
      : stated_(stated), shape_(shape), options_(options), solve_(solve) {}

  Result run() {
    Result result = find_solution();
    if (result.converged() && (has_moving_points_ || !shape_.output_names.empty()))
      result = complete(std::move(result));
    result.work = spent_.work;
    result.history = std::move(spent_.history);
    return result;
  }

 private:
  Result solve(const Restatement& restated, const Options& options) {
    Result result = solve_(restated.form.clone(), restated.shape, options);
    spent_.work += result.work;
    spent_.history.insert(spent_.history.end(), result.history.begin(), result.history.end());
    return result;
  }

  /// The first two neighbouring stations that have met or passed each other.
  [[nodiscard]] std::optional<size_t> first_crossing(const Restatement& restated,
                                                     const Result& result) const {
    if (result.solution.empty()) return std::nullopt;
    const std::vector<double> points = restated.positions(result.solution.parameters());
    for (size_t k = 0; k + 1 < points.size(); ++k) {
      const double planned = restated.stations()[k + 1].point - restated.stations()[k].point;
      // Newton's method leaves this much of a distance that is 0.
      const double least =
          std::isinf(planned) ? 0 : 1e-3 * std::min(options_.tolerance.absolute, 1e-3 * planned);
      if (!(points[k + 1] - points[k] > least)) return k;
    }
    return std::nullopt;
  }

  void refuse_crossing(const Restatement& restated, size_t k, Result& result) const {
    const std::vector<double> points = restated.positions(result.solution.parameters());
    const auto describe = [&](size_t own) {
      const std::string noun = own == 0                   ? "the left end"
                               : own + 1 == points.size() ? "the right end"
                                                          : "a point";
      const NodeIds leaves = nodes_of(Op::parameter, {&restated.stations()[own].position, 1});
      return noun +
             (leaves.empty() ? ""
                             : " (" + name_of_parameter(shape_, (*restated.form.graph)[leaves[0]].a) + ")") +
             " at " + shape_.variable + " = " + text(points[own]);
    };
    result.message = (result.converged() ? "In the only solution that was found, "
                                         : "No solution was found. In the last iterate, ") +
                     describe(k + 1) + " has met or crossed " + describe(k) +
                     ". Give other starting values, or check that the problem has a solution on an interval.";
    result.status = Status::newton_failed;
    result.place = points[k + 1];
    result.estimated_error = unbounded;
    result.solution = {};
  }

  /// Turns the result of the ordinary problem into the user's.
  Result restored(const Restatement& restated, Result result) const {
    if (const auto k = first_crossing(restated, result); k && result.status != Status::cancelled) {
      refuse_crossing(restated, *k, result);
      return result;
    }
    const Solution ordinary = std::exchange(result.solution, restated.restore(result.solution));
    if (result.solution.empty() && result.converged()) {
      result.status = Status::limited_by_rounding;
      result.message = "Two points of the solution lie too close together for double precision.";
      result.estimated_error = unbounded;
    }
    if (!result.place || result.solution.empty() || restated.stations().empty()) return result;
    const Mesh& from = Access::data(ordinary).values.mesh();
    const Mesh& to = Access::data(result.solution).values.mesh();
    const size_t i = from.find(*result.place);
    const double place = to[i] + from.position(i, *result.place) * to.width(i);
    const std::string named = shape_.variable + " = " + text(*result.place);
    if (const size_t at = result.message.find(named); at != std::string::npos)
      result.message.replace(at, named.size(), shape_.variable + " = " + text(place));
    result.place = place;
    return result;
  }

  /// The map that starts where a solution has its points, if they lie in an order that the problem allows.
  [[nodiscard]] std::optional<Restatement> anchored_at(const Solution& solution) const try {
    Restatement restated(stated_, shape_, solution, {false, holds_data_, false});
    if (restated.form.parameters != solution.parameters()) return std::nullopt;
    return restated;
  } catch (const InvalidInput&) {
    return std::nullopt;
  }

  Result find_solution() {
    Restatement restated(stated_, shape_, options_.guess);
    Result result = solve(restated, options_);
    has_moving_points_ = !restated.stations().empty();
    if (!has_moving_points_) return restored(restated, std::move(result));
    const auto is_final = [&](const Restatement& map, const Result& own) {
      return own.status == Status::cancelled || (own.converged() && !first_crossing(map, own));
    };
    // Points may have changed order, or a peak of the data may have been swept across the mesh.
    Restatement last_map = restated;
    Result last = result;
    for (size_t round = 0; round < most_rounds && !is_final(last_map, last) && !last.solution.empty();
         ++round) {
      if (!last.converged() && (!options_.strategies || !options_.adapt || std::exchange(holds_data_, true)))
        break;
      std::optional<Restatement> next = anchored_at(last.solution);
      if (!next || (!last.converged() && next->stations().size() == last_map.stations().size())) break;
      const Solution guess = last_map.restore(last.solution);
      const Options options = starting_from(guess.empty() ? last.solution : guess, options_);
      last_map = std::move(*next);
      last = solve(last_map, options);
    }
    if (is_final(last_map, last)) return restored(last_map, std::move(last));
    holds_data_ = false;
    if ((first_crossing(restated, result) || result.status == Status::newton_failed) && options_.strategies &&
        bound_points(restated)) {
      Result bounded = solve(restated, options_);
      if (is_final(restated, bounded)) result = std::move(bounded);
    }
    return restored(restated, std::move(result));
  }

  /// Gives each moving station a parameter near 1, whose tolerance stands for a share of its play.
  std::vector<double> pin(const std::vector<double>& plays, Restatement& restated) const {
    const double allowed = options_.tolerance.absolute + options_.tolerance.relative;
    std::vector<double> errors(plays.size());
    for (size_t k = 0; k < plays.size(); ++k) {
      const auto& [point, position] = restated.stations()[k];
      if (std::isinf(plays[k])) continue;
      errors[k] = std::max(share_of_play * plays[k], 4 * epsilon * std::abs(point));
      restated.form.add_closing((restated.form.add_parameter(1) - 1) * (errors[k] / allowed) -
                                (position - point));
    }
    restated.shape.parameters = restated.form.parameters;
    return errors;
  }

  [[nodiscard]] Options options_for(const Restatement& restated) const {
    Options options = options_;
    for (const auto& [is_function, index] : restated.slots) {
      if (is_function) options.tolerance_for.push_back({index, 0, options_.tolerance});
    }
    return options;
  }

  Result solve_from(const Solution& known, const Restatement& restated) {
    Options options = starting_from(padded(Access::data(known), restated.shape), options_for(restated));
    options.strategies = false;  // they might find another solution
    return restored(restated, solve(restated, options));
  }

  /// The equations and conditions are known to be sound, so the usual advice would mislead.
  void blame_outputs(Result& result) const {
    std::string cause = result.message;
    if (is_infinite(stated_.interval)) {
      cause =
          "Towards infinity an output may have no limit, or need more digits of a decaying unknown than the "
          "tolerance keeps. Try it on a finite interval.";
    } else if (result.status == Status::not_finite) {
      cause = "An output, or a derivative that it needs, has no finite real value" +
              (result.place ? " at " + shape_.variable + " = " + text(*result.place) : "") + ".";
    } else if (result.status == Status::singular && !has_sensitivity(stated_.statement->outputs)) {
      result.status = Status::limited_by_rounding;
      result.estimated_error = unbounded;
      cause =
          "An output may have no limit at its point or magnify rounding errors beyond the tolerance, or a "
          "sharp kink may stall Newton's method on the finer mesh. Loosen the tolerance, or scale the output "
          "down.";
    }
    result.message = "The unknowns alone converge, but not together with the outputs. " + cause;
  }

  Result complete(Result first) {
    Result result = first;
    const Numbers& outputs = stated_.statement->outputs;
    // The linearisation takes its switches from a solution, which must have decided those in the outputs.
    if (has_sensitivity(outputs) && !nodes_of(Op::less, outputs).empty()) {
      const Restatement restated(stated_, shape_, first.solution, {true, holds_data_, true});
      result = solve_from(first.solution, restated);
      if (!result.converged()) result.solution = first.solution;  // its outputs are not the user's
    }
    for (size_t round = 0; round < most_rounds && (round > 0 || result.converged()); ++round) {
      const Solution known = result.solution;
      Restatement restated(stated_, shape_, known, {true, holds_data_, false});
      const Options options = options_for(restated);
      const std::vector<double> errors =
          pin(plays_of(restated, options, Access::data(known), restated.form.parameters), restated);
      result = solve_from(known, restated);
      if (!result.converged()) break;
      const SolutionData& found = Access::data(result.solution);
      const std::vector<double> plays = plays_of(restated, options, found, found.values.parameters());
      double added = 0;
      for (size_t k = 0; k < plays.size(); ++k) added = std::max(added, errors[k] / plays[k]);
      result.estimated_error *= 1 + added;
      if (result.estimated_error <= 1) break;
      result.status = Status::limited_by_rounding;
      result.message = "The solution is so steep that a moving point cannot be placed accurately enough.";
    }
    result.index = first.index;
    result.degrees_of_freedom = first.degrees_of_freedom;
    result.strategy = first.strategy;
    if (result.converged()) {
      result.message = std::move(first.message);
    } else if (result.status != Status::cancelled && !shape_.output_names.empty()) {
      blame_outputs(result);
    }
    if (result.solution.empty()) result.solution = first.solution;
    return result;
  }

  const Form& stated_;
  const Shape& shape_;
  const Options& options_;
  const OrdinarySolve& solve_;
  bool has_moving_points_ = false, holds_data_ = false;
  /// The work and the history of all solves.
  Result spent_;
};

}  // namespace

Result solve_stated(const Form& stated, const Shape& shape, const Options& options,
                    const OrdinarySolve& solve) {
  return StatedSolve(stated, shape, options, solve).run();
}

}  // namespace bvpkit::detail
