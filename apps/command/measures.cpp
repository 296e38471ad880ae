#include "measures.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "bvpkit/error.hpp"
#include "bvpkit/text.hpp"
#include "values.hpp"

namespace command {
namespace {

using namespace bvpkit;

constexpr double missing = std::numeric_limits<double>::quiet_NaN();
constexpr std::size_t most_usual_panels = 6;
/// An end of a range that moves less than this share of the other is held by a condition.
constexpr double held_share = 1e-4;

/// The least or the greatest value of a function: the best of its samples, improved by bisection on both
/// sides.
template <class Function>
double extreme_of(const std::vector<double>& points, const std::vector<double>& values, double sign,
                  Function function) {
  constexpr int rounds =
      30;  // a peak's value is quadratic in its place, so halving that often reaches rounding
  const auto is_lower = [&](double a, double b) { return sign * a < sign * b; };
  const auto index =
      static_cast<std::size_t>(std::max_element(values.begin(), values.end(), is_lower) - values.begin());
  double left = points[index == 0 ? 0 : index - 1];
  double right = points[std::min(index + 1, points.size() - 1)];
  double place = points[index];
  double best = values[index];
  for (int round = 0; round < 2 * rounds; ++round) {
    double& end = round % 2 == 0 ? left : right;
    const double trial = (place + end) / 2;
    const double value = function(trial);
    if (is_lower(best, value)) {
      (round % 2 == 0 ? right : left) = std::exchange(place, trial);
      best = value;
    } else {
      end = trial;
    }
  }
  return best;
}

}  // namespace

Measures::Measures(const Job& job) {
  const Arguments& arguments = job.arguments;
  table_.add(arguments.constant);
  groups_.push_back({arguments.constant, {0}});
  add_all(Kind::unknown, job.file.unknowns());
  add_all(Kind::parameter, job.file.parameters());
  add_all(Kind::output, job.file.outputs());
  if (!arguments.against.empty()) {
    const std::vector<Group> groups = groups_named("--against", arguments.against);
    if (groups.size() > 1 || groups[0].columns.size() > 1) {
      throw InvalidInput("--against takes a single real number, such as " +
                         in_quotes(table_.names[groups[0].columns.back()]) + ", not " +
                         in_quotes(arguments.against));
    }
    against_ = groups[0].columns[0];
  }
  for (const std::string& name : arguments.show) {
    for (Group& group : groups_named("--show", name)) shown_.push_back(std::move(group));
  }
  if (!shown_.empty()) return;
  if (against_ != 0) shown_.push_back(groups_[0]);
  for (const Kind kind : {Kind::output, Kind::parameter, Kind::unknown}) {
    for (std::size_t s = 0; s < sources_.size() && shown_.size() < most_usual_panels; ++s) {
      if (sources_[s].kind == kind && groups_[s + 1].columns != std::vector{against_})
        shown_.push_back(groups_[s + 1]);
    }
  }
}

void Measures::add_all(Kind kind, const std::vector<ProblemFile::Quantity>& quantities) {
  for (const auto& [name, index, is_complex, is_function] : quantities) {
    for (std::size_t part = 0; part < (is_complex ? 2U : 1U); ++part) {
      Group group{is_complex ? (part == 0 ? "re(" : "im(") + name + ")" : name, {}};
      const bool has_range = kind == Kind::unknown || is_function;
      for (const char* prefix : has_range ? std::vector{"min_", "max_"} : std::vector{""}) {
        group.columns.push_back(table_.names.size());
        table_.add(prefix + group.name);
      }
      sources_.push_back({kind, index + part, has_range});
      groups_.push_back(std::move(group));
    }
  }
}

std::vector<Measures::Group> Measures::groups_named(const std::string& flag, const std::string& name) const {
  std::vector<Group> found;
  std::vector<std::string> known = table_.names;
  for (const Group& group : groups_) {
    if (group.name == name || group.name == "re(" + name + ")" || group.name == "im(" + name + ")")
      found.push_back(group);
    known.push_back(group.name);
  }
  for (std::size_t c = 0; c < table_.names.size() && found.empty(); ++c) {
    if (table_.names[c] == name) found.push_back({name, {c}});
  }
  if (!found.empty()) return found;
  throw InvalidInput(flag + " takes an unknown, a parameter, an output or the constant, not " +
                     in_quotes(name) + suggestion(name, known));
}

void Measures::add_row(double value, const Solution& solution, Columns& table) const {
  table.values[0].push_back(value);
  if (solution.empty()) {
    for (std::size_t c = 1; c < table.values.size(); ++c) table.values[c].push_back(missing);
    return;
  }
  const std::vector<double> points =
      sample_points(solution, std::max<std::size_t>(400, 8 * solution.intervals()));
  const Values parameters = solution.parameters();
  const Values numbers = solution.outputs();
  std::vector<Values> rows;
  for (std::size_t s = 0; s < sources_.size(); ++s) {
    const Source& source = sources_[s];
    const std::vector<std::size_t>& columns = groups_[s + 1].columns;
    const auto row_at = [&](double t) {
      return source.kind == Kind::output ? solution.outputs(t) : solution(t);
    };
    const auto own = [&](const Values& row) {
      return source.index < row.size() ? row[source.index] : missing;
    };
    if (s > 0 && sources_[s - 1].kind != source.kind) rows.clear();
    if (!source.is_function) {
      table.values[columns[0]].push_back(own(source.kind == Kind::output ? numbers : parameters));
      continue;
    }
    while (rows.size() < points.size()) rows.push_back(row_at(points[rows.size()]));
    std::vector<double> values(points.size());
    std::transform(rows.begin(), rows.end(), values.begin(), own);
    for (const std::size_t end : {0U, 1U})
      table.values[columns[end]].push_back(
          extreme_of(points, values, end == 0 ? -1 : 1, [&](double t) { return own(row_at(t)); }));
  }
}

std::string Measures::caption(const Group& group) {
  return group.columns.size() > 1 ? "Range of " + group.name : group.name;
}

Measures::Group Measures::varying_part(Group group, const std::vector<const Columns*>& tables) {
  if (group.columns.size() < 2) return group;
  std::vector<double> spreads;
  for (const std::size_t c : group.columns) {
    double least = infinity;
    double greatest = -infinity;
    for (const Columns* table : tables) {
      for (const double value : table->values[c])
        least = std::fmin(least, value), greatest = std::fmax(greatest, value);
    }
    spreads.push_back(greatest - least);
  }
  if (spreads[0] < held_share * spreads[1]) return {"Greatest value of " + group.name, {group.columns[1]}};
  if (spreads[1] < held_share * spreads[0]) return {"Least value of " + group.name, {group.columns[0]}};
  return group;
}

std::vector<double> read_points_within(const Job& job, const std::vector<Interval>& domains) {
  if (job.arguments.at.empty()) return {};
  Shape shape = job.problem.shape();
  shape.interval = domains[0];
  for (const auto& [left, right] : domains)
    shape.interval = {std::min(shape.interval.left, left), std::max(shape.interval.right, right)};
  return read_points(job.arguments.at, shape);
}

}  // namespace command
