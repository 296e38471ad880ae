#include "job.hpp"

#include <filesystem>

#include "bvpkit/error.hpp"
#include "bvpkit/files.hpp"
#include "options.hpp"
#include "values.hpp"

namespace command {
namespace {

using namespace bvpkit;

ProblemFile read_file(const Arguments& arguments) {
  const ProblemFile file = ProblemFile::read(arguments.file);
  std::vector<std::pair<std::string, std::string>> settings;
  settings.reserve(arguments.settings.size());
  for (const std::string& text : arguments.settings) settings.push_back(split_setting(text, "--set"));
  return settings.empty() ? file : file.with(settings);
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
    require_writable(*output);
  }
  for (const char* extension : {".png", ".pdf", ".jpg", ".jpeg", ".eps"}) {
    if (a.plot.ends_with(extension))
      throw InvalidInput("--plot writes SVG, so " + a.plot + " should end in .svg");
  }
}

/// A table may reach beyond the starting value of an unknown end.
Shape reaching_anywhere(Shape shape, const ProblemFile& file) {
  shape.interval = file.domain();
  return shape;
}

}  // namespace

Job::Job(const Arguments& given)
    : arguments(given), file(read_file(given)), problem(file.problem()), options(options_of(given, file)) {
  options.guess = given.guess.empty() ? file.guess() : load_guess(given.guess, problem.shape());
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
  return command::read_points(arguments.at, reaching_anywhere(problem.shape(), file));
}

}  // namespace command
