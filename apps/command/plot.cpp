#include "plot.hpp"

#include <algorithm>

#include "bvpkit/error.hpp"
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

}  // namespace command
