#include "options.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "bvpkit/error.hpp"
#include "bvpkit/text.hpp"
#include "values.hpp"

namespace command {
namespace {

using namespace bvpkit;

template <class Choice>
Choice choose(const std::string& word, const char* flag,
              const std::vector<std::pair<std::string_view, Choice>>& choices) {
  std::vector<std::string> names;
  for (const auto& [name, choice] : choices) {
    if (word.empty() || word == name) return choice;
    names.emplace_back(name);
  }
  throw InvalidInput(
      fmt::format("{} takes one of {}, not {}", flag, fmt::join(names, ", "), in_quotes(word)));
}

ToleranceFor tolerance_for(const std::string& setting, const ProblemFile& file, double relative) {
  const auto [subject, value] = split_setting(setting, "--tol-for");
  ProblemFile::Derivative derivative;
  try {
    derivative = file.derivative(subject);
  } catch (const InvalidInput& error) {
    throw InvalidInput(std::string("--tol-for: ") + error.what());
  }
  const std::vector<double> values = read_numbers(value, "--tol-for");
  if (values.size() > 2) throw InvalidInput("--tol-for takes an absolute and at most one relative tolerance");
  return {derivative.unknown, derivative.derivative, {values[0], values.size() > 1 ? values[1] : relative}};
}

void choose_scheme(const Arguments& a, Options& options) {
  options.stages = a.stages;
  if (a.nodes.find_first_of("+-.0123456789") == 0) {
    options.nodes = Nodes::custom;
    options.custom_nodes = read_numbers(a.nodes, "--nodes");
  } else if (a.nodes.starts_with("spline:")) {
    options.nodes = Nodes::spline;
    options.custom_nodes = read_numbers(a.nodes.substr(a.nodes.find(':') + 1), "--nodes");
  } else {
    std::vector<std::pair<std::string_view, Nodes>> families;
    for (const NamedNodes& named : named_nodes()) families.emplace_back(named.name, named.nodes);
    options.nodes = choose(a.nodes, "--nodes", families);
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

}  // namespace

Options options_of(const Arguments& a, const ProblemFile& file) {
  Options options;
  const double both = a.tol.value_or(options.tolerance.absolute);
  options.tolerance = {a.atol.value_or(both), a.rtol.value_or(both)};
  for (const std::string& setting : a.tol_for) {
    options.tolerance_for.push_back(tolerance_for(setting, file, options.tolerance.relative));
    for (const ProblemFile::Quantity& unknown : file.unknowns()) {
      ToleranceFor imaginary = options.tolerance_for.back();
      if (unknown.is_complex && unknown.index == imaginary.unknown++)
        options.tolerance_for.push_back(imaginary);
    }
  }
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
  options.strategies = !a.no_strategies;
  options.threads = a.threads.value_or(options.threads);
  options.time_limit = a.time_limit.value_or(options.time_limit);
  return options;
}

}  // namespace command
