#include "job.hpp"

#include <algorithm>
#include <filesystem>

#include "bvpkit/error.hpp"
#include "io/saved_solution.hpp"
#include "io/table_input.hpp"
#include "io/text_file.hpp"
#include "io/tokens.hpp"
#include "options.hpp"
#include "values.hpp"

namespace command {
namespace {

using namespace bvpkit;

/// A setting that is refused waits for the others: moving an interval may take its right end first.
ProblemFile read_file(const Arguments& arguments) {
  ProblemFile file = ProblemFile::read(arguments.file);
  std::vector<std::pair<std::string, std::string>> waiting;
  for (const std::string& text : arguments.settings) {
    auto setting = split_setting(text, "--set");
    std::erase_if(waiting, [&](const auto& earlier) {
      return detail::spelt_out(earlier.first) == detail::spelt_out(setting.first);
    });
    waiting.push_back(std::move(setting));
  }
  for (std::size_t refused = 0; !waiting.empty();) {
    try {
      file = file.with(waiting[0].first, waiting[0].second);
      waiting.erase(waiting.begin());
      refused = 0;
    } catch (const InvalidInput&) {
      if (++refused == waiting.size()) throw;
      std::rotate(waiting.begin(), waiting.begin() + 1, waiting.end());
    }
  }
  return file;
}

Guess read_guess(const std::string& path, const Shape& shape) {
  const std::string bytes = detail::read_bytes(path, detail::largest_saved_solution);
  return detail::looks_like_json(bytes) ? detail::parse_solution(bytes, path)
                                        : detail::parse_guess_table(bytes, path, shape);
}

/// Whether writing to the first path would replace the second.
bool would_replace(const std::string& output, const std::string& other) {
  std::error_code error;
  const auto in_full = [&](const std::string& path) {
    return std::filesystem::weakly_canonical(std::filesystem::absolute(path, error), error);
  };
  return !other.empty() && in_full(output) == in_full(other) && !error &&
         !std::filesystem::is_other(output, error);
}

/// Before the solve, which may be long. A guess may be replaced by a better one of its kind.
void check_outputs(const Arguments& a) {
  for (const std::string* output : {&a.csv, &a.plot, &a.save}) {
    if (output->empty()) continue;
    for (const std::string* other :
         {&a.file, &a.at, &a.csv, &a.plot, &a.save, output == &a.plot ? &a.guess : output}) {
      if (other != output && would_replace(*output, *other))
        throw InvalidInput(*output + " is named twice, and would be overwritten");
    }
    detail::require_writable(*output);
  }
  for (const char* extension : {".png", ".pdf", ".jpg", ".jpeg", ".eps"}) {
    if (a.plot.ends_with(extension))
      throw InvalidInput("--plot writes SVG, so " + a.plot + " should end in .svg");
  }
}

}  // namespace

Job::Job(const Arguments& given)
    : arguments(given),
      file(read_file(given)),
      problem(file.problem()),
      options(options_of(given, problem.shape())) {
  options.guess = given.guess.empty() ? file.guess() : read_guess(given.guess, problem.shape());
  check_outputs(given);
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

std::string Job::plot_title(Status status) const {
  return status == Status::converged ? title() : std::string(to_string(status)) + ": " + title();
}

std::vector<double> Job::read_points() const {
  if (arguments.at.empty()) return {};
  return detail::parse_points(detail::read_bytes(arguments.at, detail::largest_table), arguments.at,
                              problem.shape());
}

}  // namespace command
