#include "job.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <initializer_list>

#include "bvpkit/error.hpp"
#include "file/passage.hpp"
#include "file/saved_solution.hpp"
#include "file/table.hpp"
#include "file/text_file.hpp"
#include "file/tokens.hpp"
#include "problem/shape.hpp"

namespace command {
namespace {

using namespace bvpkit;
constexpr std::size_t largest_table = 64 * detail::megabyte;

template <class Choice>
Choice choose(const std::string& word, const char* flag,
              std::initializer_list<std::pair<const char*, Choice>> choices) {
  std::vector<std::string> names;
  for (const auto& [name, choice] : choices) {
    if (word.empty() || word == name) return choice;
    names.emplace_back(name);
  }
  throw InvalidInput(
      fmt::format("{} takes {}, not {}", flag, fmt::join(names, " or "), detail::in_quotes(word)));
}

/// Numbers or fractions, separated by commas.
std::vector<double> number_list(std::string_view text, const char* flag) {
  std::vector<double> values;
  for (std::size_t start = 0; start <= text.size();) {
    const std::string_view item = text.substr(start, text.find(',', start) - start);
    const std::size_t slash = item.find('/');
    const auto top = detail::parse_number(item.substr(0, slash));
    const auto bottom = slash == std::string_view::npos ? 1 : detail::parse_number(item.substr(slash + 1));
    if (!top || !bottom)
      throw InvalidInput(fmt::format("{}: {} is not a number", flag, detail::in_quotes(item)));
    values.push_back(*top / *bottom);
    start += item.size() + 1;
  }
  return values;
}

ProblemFile read_file(const Arguments& arguments) {
  ProblemFile file = ProblemFile::read(arguments.file);
  for (const std::string& setting : arguments.settings) {
    const auto [name, value] = split_setting(setting, "--set");
    file = file.with(name, value);
  }
  return file;
}

ToleranceFor tolerance_for(const std::string& setting, const Shape& shape, double relative) {
  auto [name, value] = split_setting(setting, "--tol-for");
  const std::size_t primes = name.size() - (name.find_last_not_of('\'') + 1);
  name.resize(name.size() - primes);
  const auto unknown = std::find(shape.names.begin(), shape.names.end(), name);
  if (unknown == shape.names.end()) {
    throw InvalidInput("--tol-for: " + detail::in_quotes(name) + " is not an unknown" +
                       detail::suggestion(name, shape.names));
  }
  const std::vector<double> values = number_list(value, "--tol-for");
  if (values.size() > 2) throw InvalidInput("--tol-for takes an absolute and at most one relative tolerance");
  return {static_cast<std::size_t>(unknown - shape.names.begin()),
          primes,
          {values[0], values.size() > 1 ? values[1] : relative}};
}

/// Columns go to the unknowns that the header names, or in order if it names none.
Guess guess_from_table(detail::Table table, const Shape& shape, const std::string& path) {
  const std::size_t columns = table.rows[0].size();
  const std::size_t declared = shape.orders.size() - shape.auxiliary;
  if (columns < 2)
    throw InvalidInput(path + ": a guess needs a column for the variable and one for an unknown");
  const auto index_of = [&](const std::string& name) {
    return static_cast<std::size_t>(std::find(shape.names.begin(), shape.names.end(), name) -
                                    shape.names.begin());
  };
  const bool is_named = table.header.size() == columns &&
                        std::any_of(table.header.begin() + 1, table.header.end(),
                                    [&](const auto& name) { return index_of(name) < declared; });
  std::sort(table.rows.begin(), table.rows.end());
  std::vector<double> points;
  std::vector<std::vector<double>> rows(table.rows.size(), std::vector<double>(declared, Guess::none));
  for (const std::vector<double>& row : table.rows) points.push_back(row[0]);
  for (std::size_t c = 1; c < columns; ++c) {
    const std::size_t unknown = is_named ? index_of(table.header[c]) : c - 1;
    if (unknown >= declared) {
      throw InvalidInput(path + ": column " +
                         (is_named ? detail::in_quotes(table.header[c]) : std::to_string(c + 1)) +
                         " belongs to no unknown");
    }
    for (std::size_t r = 0; r < rows.size(); ++r) rows[r][unknown] = table.rows[r][c];
  }
  return Guess::table(std::move(points), std::move(rows));
}

Guess read_guess(const std::string& path, const Shape& shape) {
  const std::string bytes = detail::read_bytes(path, detail::largest_saved_solution);
  if (detail::looks_like_json(bytes)) return detail::parse_solution(bytes, path);
  if (bytes.size() > largest_table)
    throw InvalidInput(fmt::format("{} exceeds the limit of {} MB", path, largest_table / detail::megabyte));
  return guess_from_table(detail::parse_table(bytes, path), shape, path);
}

void choose_scheme(const Arguments& a, Options& options) {
  options.stages = a.stages;
  if (!a.nodes.empty() && (a.nodes[0] == '.' || (a.nodes[0] >= '0' && a.nodes[0] <= '9'))) {
    options.nodes = Nodes::custom;
    options.custom_nodes = number_list(a.nodes, "--nodes");
  } else if (a.nodes.starts_with("spline:")) {
    options.nodes = Nodes::spline;
    options.custom_nodes = number_list(a.nodes.substr(a.nodes.find(':') + 1), "--nodes");
  } else {
    options.nodes = choose<Nodes>(a.nodes, "--nodes",
                                  {{"automatic", Nodes::automatic},
                                   {"gauss", Nodes::gauss},
                                   {"radau", Nodes::radau},
                                   {"lobatto", Nodes::lobatto},
                                   {"equidistant", Nodes::equidistant},
                                   {"spline", Nodes::spline}});
  }
  options.algebraic =
      choose<Algebraic>(a.algebraic, "--algebraic",
                        {{"discontinuous", Algebraic::discontinuous}, {"continuous", Algebraic::continuous}});
  options.closing = choose<Closing>(a.closing, "--closing",
                                    {{"automatic", Closing::automatic},
                                     {"left", Closing::left},
                                     {"right", Closing::right},
                                     {"given", Closing::given}});
}

Options options_of(const Arguments& a, const ProblemFile& file, const Shape& shape) {
  Options options;
  const double both = a.tol.value_or(options.tolerance.absolute);
  options.tolerance = {a.atol.value_or(both), a.rtol.value_or(both)};
  for (const std::string& setting : a.tol_for) {
    options.tolerance_for.push_back(tolerance_for(setting, shape, options.tolerance.relative));
  }
  options.guess = a.guess.empty() ? file.guess() : read_guess(a.guess, shape);
  choose_scheme(a, options);
  options.intervals = a.intervals;
  options.adapt = !a.no_adapt;
  options.estimator = choose<Estimator>(
      a.estimator, "--estimator",
      {{"defect-correction", Estimator::defect_correction}, {"mesh-halving", Estimator::mesh_halving}});
  options.linear_solver =
      choose<LinearSolver>(a.linear_solver, "--linear-solver",
                           {{"automatic", LinearSolver::automatic}, {"umfpack", LinearSolver::umfpack}});
  options.resolution = a.resolution.value_or(options.resolution);
  options.max_intervals = a.max_intervals.value_or(options.max_intervals);
  options.max_meshes = a.max_meshes.value_or(options.max_meshes);
  options.max_iterations = a.max_iterations.value_or(options.max_iterations);
  options.use_strategies = !a.no_strategies;
  options.threads = a.threads.value_or(options.threads);
  return options;
}

/// An output must not replace the problem or the points, nor another output.
void refuse_clashing_paths(const Arguments& a) {
  std::vector<std::filesystem::path> taken;
  for (const std::string* path : {&a.file, &a.at, &a.csv, &a.plot, &a.save}) {
    std::error_code error;
    const auto full = std::filesystem::weakly_canonical(std::filesystem::absolute(*path, error), error);
    if (path->empty() || error || std::filesystem::is_other(full, error)) continue;
    if (std::find(taken.begin(), taken.end(), full) != taken.end())
      throw InvalidInput(*path + " is named twice, and would be overwritten");
    taken.push_back(full);
  }
}

}  // namespace

std::pair<std::string, std::string> split_setting(const std::string& setting, const char* flag) {
  const std::size_t sign = setting.find('=');
  if (sign == std::string::npos)
    throw InvalidInput(fmt::format("{} takes NAME=VALUE, not {}", flag, detail::in_quotes(setting)));
  return {setting.substr(0, setting.substr(0, sign).find_last_not_of(' ') + 1), setting.substr(sign + 1)};
}

Job::Job(const Arguments& given)
    : arguments(given),
      file(read_file(given)),
      problem(file.problem()),
      options(options_of(given, file, problem.shape())) {
  refuse_clashing_paths(given);
}

std::vector<std::string> Job::unknown_names() const {
  std::vector<std::string> names = problem.shape().names;
  names.resize(names.size() - problem.shape().auxiliary);
  return names;
}

void Job::refuse_eigenvalue() const {
  if (file.has_eigenvalue()) throw InvalidInput(arguments.file + " names an eigenvalue: use 'bvpkit eigen'");
}

std::string Job::title() const { return file.title().empty() ? arguments.file : file.title(); }

std::vector<double> Job::read_points() const {
  std::vector<double> points;
  if (arguments.at.empty()) return points;
  const std::string what = arguments.at + ": the point";
  for (const auto& row :
       detail::parse_table(detail::read_bytes(arguments.at, largest_table), arguments.at, 1).rows) {
    detail::point_inside(problem.shape().interval, row[0], what.c_str());
    points.push_back(row[0]);
  }
  return points;
}

}  // namespace command
