#include "plot.hpp"

#include <algorithm>
#include <cmath>

#include "bvpkit/error.hpp"
#include "bvpkit/figure.hpp"
#include "bvpkit/solution_file.hpp"
#include "bvpkit/text.hpp"

namespace command {
namespace {

using namespace bvpkit;

void check_axis(const Job& job, const std::string& flag, const std::string& text) {
  const std::string name = text.substr(0, text.find_last_not_of('\'') + 1);
  std::vector<ProblemFile::Quantity> quantities = job.file.unknowns();
  for (const ProblemFile::Quantity& output : job.file.outputs()) {
    if (output.is_function && name == text) quantities.push_back(output);
  }
  std::vector<std::string> known;
  for (const ProblemFile::Quantity& quantity : quantities) {
    if (quantity.is_complex)
      known.insert(known.end(), {"re(" + quantity.name + ")", "im(" + quantity.name + ")"});
    if (!quantity.is_complex || flag == "--show") known.push_back(quantity.name);
  }
  if (std::find(known.begin(), known.end(), name) != known.end()) return;
  std::string list;
  for (std::size_t k = 0; k < std::min<std::size_t>(known.size(), 12); ++k)
    list += (k == 0 ? "" : ", ") + known[k];
  throw InvalidInput(flag + " takes an unknown, its derivative or an output that is a function, not " +
                     in_quotes(text) + ". The file has " + list);
}

}  // namespace

void check_axes(const Job& job) {
  const Arguments& arguments = job.arguments;
  for (const std::string& name : arguments.show) check_axis(job, "--show", name);
  if (!arguments.against.empty() && arguments.against != job.problem.shape().variable)
    check_axis(job, "--against", arguments.against);
}

void write_plot(const Job& job, const Solution& solution, Status status) {
  const Arguments& arguments = job.arguments;
  plot_solution(arguments.plot, solution, job.problem.shape(), job.options, job.plot_title(status),
                {arguments.show, arguments.against});
}

std::vector<double> points_for_all(const std::vector<Solution>& solutions, std::size_t count) {
  std::vector<double> points;
  for (const Solution& solution : solutions) {
    const std::vector<double> own = sample_points(solution, 1 + count / solutions.size());
    points.insert(points.end(), own.begin(), own.end());
  }
  std::sort(points.begin(), points.end());
  points.erase(std::unique(points.begin(), points.end()), points.end());
  return points;
}

std::vector<double> points_to_draw(const Job& job, const std::vector<Solution>& solutions) {
  constexpr double visible_share = 1e-3;
  std::vector<double> points = points_for_all(solutions, 2500);
  const auto trim_back = [&] {
    std::size_t kept = 0;
    for (const Solution& solution : solutions) {
      const Values last = solution(points.back(), 1);
      std::vector<double> bends;
      for (const double t : points) {
        const Values slopes = solution(t, 1);
        double& bend = bends.emplace_back(0);
        for (std::size_t j = 0; j < slopes.size(); ++j) bend = std::max(bend, std::abs(slopes[j] - last[j]));
      }
      const double visible = std::max(visible_share * *std::max_element(bends.begin(), bends.end()),
                                      job.options.tolerance.absolute);
      while (!bends.empty() && bends.back() <= visible) bends.pop_back();
      kept = std::max(kept, bends.size());
    }
    if (kept > 1) points.resize(kept);
  };
  const auto is_covered = [&](const Solution& solution) {
    return solution.covers(points.front()) && solution.covers(points.back());
  };
  if (!std::all_of(solutions.begin(), solutions.end(), is_covered)) return points;
  for (const double end : {job.problem.shape().interval.right, job.problem.shape().interval.left}) {
    if (std::isinf(end)) trim_back();
    std::reverse(points.begin(), points.end());
  }
  return points;
}

}  // namespace command
