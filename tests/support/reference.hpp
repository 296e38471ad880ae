#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "bvpkit/problem_file.hpp"
#include "bvpkit/solution.hpp"

namespace support {

/// A path below data/.
std::filesystem::path data_path(const std::string& relative);
/// "cash/t01"
bvpkit::ProblemFile problem_file(const std::string& name);
/// The names of the problems in a group, sorted.
std::vector<std::string> problems_in(const std::string& group);

/// The lines of a file, split at commas.
std::vector<std::vector<std::string>> read_csv(const std::filesystem::path& path);

/// The true solution of a problem in data/, at points that show it well.
class Reference {
 public:
  /// From the table beside the file, or else from `[exact]` in each interval of `solution`.
  Reference(const std::string& name, const bvpkit::Solution& solution);

  /// The largest error in units of the tolerance, of a function that returns the unknowns.
  [[nodiscard]] double error_of(const std::function<std::vector<double>(double)>& computed,
                                double tolerance) const;
  /// The same with the parameters.
  [[nodiscard]] double error_of(const bvpkit::Solution& solution, double tolerance) const;

  std::vector<double> points;
  std::vector<std::vector<double>> rows;

 private:
  std::vector<double> parameters_;
};

}  // namespace support
