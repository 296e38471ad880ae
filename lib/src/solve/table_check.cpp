#include "solve/table_check.hpp"

#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <cmath>
#include <map>
#include <numeric>

#include "base/scatter.hpp"
#include "base/text.hpp"
#include "collocation/solution_data.hpp"
#include "model/bounds.hpp"
#include "model/opaque.hpp"
#include "model/rewrite.hpp"
#include "model/table_uses.hpp"
#include "solve/settings.hpp"

namespace bvpkit::detail {
namespace {

/// An argument turns less often than a piece of the solution has terms. The samples keep this share of an
/// interval from its ends, where the equations may switch.
constexpr size_t table_samples_per_interval = 8;
constexpr double table_sample_inset = 1e-9;
/// Each value of the variable costs an integral a pass over the mesh, so it gets this many.
constexpr size_t places_for_integrals = 64;
/// An infinite end is approached by doubling the distance so often: by a factor of 1e12.
constexpr int tail_doublings = 40;
/// The true error may be so many times the estimate, as long as that is within the tolerance.
constexpr double estimate_margin = 10;
/// To the last bits of the distance between two samples.
constexpr int edge_bisections = 45;
/// Points at which a callable is asked for its tables. An argument that lies on one line at three of them, to
/// this share, is linear.
constexpr size_t probe_places = 16;
constexpr double linear_share = 1e-12;

struct Miss {
  std::shared_ptr<const TableData> table;
  double argument, place;
};

/// Looks for the greatest and the least argument of each use of a table along a solution.
class RangeCheck {
 public:
  RangeCheck(const Form& form, const Numbers& expressions, bool with_callables, const SolutionData& solution,
             std::function<double(const Node&, double)> error_of)
      : graph_(*form.graph),
        uses_(expressions, with_callables),
        solution_(solution),
        error_of_(std::move(error_of)) {}

  std::optional<Miss> run(const std::vector<double>& places) {
    if (auto miss = scan(places)) return miss;
    if (!uses_.has_integrals()) return std::nullopt;
    cuts_ = solution_.values.mesh().points();
    std::vector<double> fewer;
    const size_t gaps = std::min(places_for_integrals, places.size() - 1);
    for (size_t q = 0; q < gaps; ++q) fewer.push_back(places[q * (places.size() - 1) / gaps]);
    fewer.push_back(places.back());
    return scan(fewer);
  }

  /// The nearest miss beyond the mesh, towards an infinite end.
  std::optional<Miss> run_on_tails() {
    const std::vector<double>& points = solution_.values.mesh().points();
    cuts_.clear();
    for (int k = 0; k < tail_doublings; ++k) {
      const double distance = std::ldexp(points.back() - points.front(), k);
      for (const size_t side : {1U, 0U}) {
        if (solution_.tails[side].empty()) continue;
        if (auto miss = scan({side == 0 ? points.front() - distance : points.back() + distance})) return miss;
      }
    }
    return std::nullopt;
  }

 private:
  /// One end of a table at one site. `sign` times the argument grows outwards.
  struct Side {
    TableUse::Site site;
    double sign;

    [[nodiscard]] const TableData& table() const { return *std::get<0>(site); }
    [[nodiscard]] double end() const { return sign > 0 ? table().range().high : -table().range().low; }
    auto operator<=>(const Side&) const = default;  // NOLINT(modernize-use-nullptr): a false alarm
  };
  struct Height {
    double place, value;
  };

  std::vector<TableUse> uses_at(double t, const Node* moved = nullptr, double direction = 0) {
    const auto leaf = [&](const Node& node, double place) {
      if (node.op == Op::sample) place = graph_.point(node);
      const Interval covered = solution_.interval();
      if (place < covered.left || place > covered.right) return not_a_number;
      const double value = node.op == Op::parameter
                               ? solution_.values.tail()[node.a]
                               : solution_.evaluate(solution_.values, place, node.a, node.b);
      const bool is_moved = moved != nullptr && node.op == moved->op && node.a == moved->a &&
                            node.b == moved->b && node.c == moved->c;
      return is_moved ? value + direction * error_of_(node, value) : value;
    };
    return uses_.at(t, leaf, cuts_);
  }

  /// Minus infinity where the table is not needed.
  double height_at(const Side& side, double t, const Node* moved = nullptr, double direction = 0) {
    double height = -unbounded;
    for (const TableUse& use : uses_at(t, moved, direction)) {
      if (use.site == side.site) height = std::fmax(height, side.sign * use.argument);
    }
    return height;
  }

  std::optional<Miss> scan(const std::vector<double>& places) {
    std::map<Side, std::vector<double>> heights;
    std::vector<std::shared_ptr<const TableData>> tables;  // a callable may own one for the time of a call
    for (size_t q = 0; q < places.size(); ++q) {
      for (const TableUse& use : uses_at(places[q])) {
        for (const double sign : {-1.0, 1.0}) {
          const auto [entry, is_new] = heights.try_emplace({use.site, sign}, places.size(), -unbounded);
          if (is_new) tables.push_back(use.table);
          entry->second[q] = std::fmax(entry->second[q], sign * use.argument);
        }
      }
    }
    std::optional<Miss> worst;
    double worst_share = 0;
    for (const auto& [side, own] : heights) {
      const Height top = highest(side, places, own);
      const double excess = top.value - side.end();
      const double share = excess / side.table().range().width();
      if (!(excess > side.table().slack()) || share <= worst_share || excess <= play_of(side, top)) continue;
      worst = {side.table().shared_from_this(), side.sign * top.value, top.place};
      worst_share = share;
    }
    return worst;
  }

  /// Between the samples too, wherever that could be outside the table.
  Height highest(const Side& side, const std::vector<double>& places, const std::vector<double>& heights) {
    const auto first =
        static_cast<size_t>(std::max_element(heights.begin(), heights.end()) - heights.begin());
    Height top{places[first], heights[first]};
    const auto depth_at = [&](double t) {
      const double height = height_at(side, t);
      if (height > top.value) top = {t, height};
      return -height;
    };
    for (size_t q = 0; q < places.size(); ++q) {
      const size_t before = q > 0 ? q - 1 : q;
      const size_t after = std::min(q + 1, places.size() - 1);
      if (!std::isfinite(heights[q]) || heights[q] < std::max(heights[before], heights[after])) continue;
      const double fall = 2 * heights[q] - heights[before] - heights[after];
      if (heights[q] + fall <= std::max(top.value, side.end() + side.table().slack())) continue;
      // Where a neighbour does not need the table, the search ends at the last point that does.
      std::array ends{places[before], places[after]};
      for (const size_t e : {0U, 1U}) {
        if (heights[e == 0 ? before : after] > -unbounded) continue;
        double outside = std::exchange(ends[e], places[q]);
        for (int round = 0; round < edge_bisections; ++round) {
          const double middle = std::midpoint(ends[e], outside);
          (depth_at(middle) < unbounded ? ends[e] : outside) = middle;
        }
      }
      boost::math::tools::brent_find_minima(
          [&](double s) { return depth_at(std::lerp(ends[0], ends[1], s)); }, 0.0, 1.0,
          std::numeric_limits<double>::digits / 2);
    }
    return top;
  }

  /// How far the errors of the unknowns can move an argument.
  double play_of(const Side& side, const Height& top) {
    double play = side.table().slack();
    for (const NodeId id : uses_.leaves()) {
      const Node leaf = graph_[id];
      double change = 0;
      for (const double direction : {-1.0, 1.0}) {
        const double height = height_at(side, top.place, &leaf, direction);
        if (std::isfinite(height)) change = std::max(change, std::abs(height - top.value));
      }
      play += change;
    }
    return play;
  }

  Graph& graph_;
  TableUses uses_;
  const SolutionData& solution_;
  std::function<double(const Node& leaf, double value)> error_of_;
  std::vector<double> cuts_;
};

std::vector<double> places_along(const SolutionData& solution) {
  const Mesh& mesh = solution.values.mesh();
  std::vector<double> places{mesh[0]};
  for (size_t i = 0; i < mesh.intervals(); ++i) {
    for (size_t q = 0; q <= table_samples_per_interval; ++q) {
      const double position = static_cast<double>(q) / table_samples_per_interval;
      places.push_back(mesh[i] +
                       mesh.width(i) * std::clamp(position, table_sample_inset, 1 - table_sample_inset));
    }
  }
  places.push_back(mesh.points().back());
  return places;
}

std::optional<Miss> find_miss(const Form& form, const Shape& shape, const Options& options,
                              const Result& result, bool with_callables) {
  const SolutionData& solution = Access::data(result.solution);
  const Accuracy accuracy = accuracy_of(options, shape);
  const double share = result.status == Status::limited_by_rounding
                           ? result.estimated_error
                           : std::fmin(1, estimate_margin * result.estimated_error);
  const auto error_of = [&](const Node& leaf, double value) {
    const bool has_own = leaf.op != Op::parameter && leaf.a + shape.auxiliary < shape.orders.size();
    const Tolerance tolerance = has_own ? accuracy.demands[leaf.a].tolerance : accuracy.tolerance;
    double error = share * (tolerance.absolute + tolerance.relative * std::abs(value));
    if (leaf.op == Op::parameter || leaf.b == 0 || solution.error.empty()) return error;
    // No tolerance applies to a derivative.
    for (size_t i = 0; i < solution.error.mesh().intervals(); ++i)
      error = std::max(error, estimate_margin * std::abs(solution.error.value(i, 0.3, leaf.a, leaf.b)));
    return error;
  };
  for (const Numbers* expressions : {&form.equations, &form.conditions}) {
    if (graph_of(*expressions) == nullptr || !(with_callables || has_call_of<TableFunction>(*expressions)))
      continue;
    RangeCheck check(form, *expressions, with_callables, solution, error_of);
    std::optional<Miss> miss;
    if (expressions == &form.equations) {
      miss = check.run(places_along(solution));
      if (!miss) miss = check.run_on_tails();
    } else if (miss = check.run({solution.values.mesh()[0]}); miss) {
      miss->place = not_a_number;
    }
    if (miss) return miss;
  }
  return std::nullopt;
}

void report_miss(const Miss& miss, const Shape& shape, Result& result) {
  const std::string where =
      std::isnan(miss.place) ? "" : " near " + shape.variable + " = " + text(miss.place);
  const std::string need = "a value of " + miss.table->describe_miss(miss.argument) + ".";
  if (!result.converged() && result.status != Status::limited_by_rounding) {
    result.message += " The last iterate" + where + " needs " + need;
    return;
  }
  result.status = Status::outside_table;
  result.estimated_error = unbounded;
  result.place = std::isnan(miss.place) ? std::nullopt : std::optional(miss.place);
  result.message = "The solution" + where + " needs " + need +
                   " Extend the table, or give a guess within it if there is another solution.";
}

/// The rows of the tables that callables take at a linear function of the variable.
void add_hidden_rows(Form& form) {
  const auto [left, right] = form.interval;
  const double from = std::isfinite(left) ? left : std::min(right, 0.0) - 1;
  const double to = std::isfinite(right) ? right : std::max(from, 0.0) + 1;
  TableUses uses(form.equations, true);
  std::map<TableUse::Site, std::vector<std::pair<double, TableUse>>> seen;
  for (size_t q = 0; q < probe_places; ++q) {
    const double t = std::lerp(from, to, (static_cast<double>(q) + 0.5 + 0.4 * scatter(q)) / probe_places);
    const auto leaf = [&](const Node& node, double /*place*/) {
      if (node.op == Op::parameter) return form.parameters[node.a];
      return generic_in(range_of(form.bounds, node.a, node.b),
                        0.6 + 0.2 * scatter((node.a * max_order + node.b + 1) * probe_places + q));
    };
    for (const TableUse& use : uses.at(t, leaf)) {
      if (use.is_hidden) seen[use.site].emplace_back(t, use);
    }
  }
  for (const auto& [site, own] : seen) {
    const double slope =
        (own.back().second.argument - own[0].second.argument) / (own.back().first - own[0].first);
    const double offset = own[0].second.argument - slope * own[0].first;
    const auto is_on_line = [&](const auto& use) {
      return std::abs(offset + slope * use.first - use.second.argument) <=
             linear_share * (std::abs(offset) + std::abs(slope * use.first));
    };
    if (own.size() < 3 || !std::all_of(own.begin(), own.end(), is_on_line)) continue;
    for (const double row : own[0].second.table->interpolant.rows()) {
      const double t = (row - offset) / slope;
      if (t > left && t < right) form.breakpoints.push_back(t);
    }
  }
}

}  // namespace

void check_tables(const Form& form, const Shape& shape, const Options& options, bool with_callables,
                  Result& result) {
  if (result.solution.empty() || result.status == Status::cancelled ||
      !Access::data(result.solution).values.is_finite())
    return;
  if (const auto miss = find_miss(form, shape, options, result, with_callables))
    report_miss(*miss, shape, result);
}

Result solve_within_tables(Form form, const Shape& shape, const Options& options,
                           const std::function<Result(Form)>& solve) {
  if (options.adapt && any_table_exists() && has_call_of<Opaque>(form.equations)) add_hidden_rows(form);
  bool has_hidden_uses = false;
  const TableWatch watch([&](const TableData& /*table*/, double /*argument*/) { has_hidden_uses = true; });
  Result result = solve(form);
  check_tables(form, shape, options, has_hidden_uses, result);
  return result;
}

}  // namespace bvpkit::detail
