#include "support/reference.hpp"

#include <algorithm>
#include <cmath>
#include <fstream>
#include <sstream>
#include <stdexcept>

#include "support/errors.hpp"

namespace support {

std::filesystem::path data_path(const std::string& relative) {
  return std::filesystem::path(BVPKIT_DATA) / relative;
}

bvpkit::ProblemFile problem_file(const std::string& name) {
  return bvpkit::ProblemFile::read(data_path("problems/" + name + ".toml"));
}

std::vector<std::string> problems_in(const std::string& group) {
  std::vector<std::string> names;
  for (const auto& entry : std::filesystem::directory_iterator(data_path("problems/" + group))) {
    if (entry.path().extension() == ".toml") names.push_back(group + "/" + entry.path().stem().string());
  }
  std::sort(names.begin(), names.end());
  return names;
}

std::vector<std::vector<std::string>> read_csv(const std::filesystem::path& path) {
  std::vector<std::vector<std::string>> rows;
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    std::istringstream cells(line.substr(0, line.find('\r')));
    rows.emplace_back();
    for (std::string cell; std::getline(cells, cell, ',');) rows.back().push_back(cell);
  }
  return rows;
}

Reference::Reference(const std::string& name, const bvpkit::Solution& solution) {
  const bvpkit::ProblemFile file = problem_file(name);
  const bvpkit::Shape shape = file.problem().shape();
  const std::size_t declared = shape.orders.size() - shape.auxiliary;
  const auto table = read_csv(data_path("problems/" + name + ".csv"));
  if (table.empty()) {
    points = points_in(solution, {0, 0.03, 0.11, 0.23, 0.36, 0.5, 0.64, 0.77, 0.89, 0.97, 1 - 1e-9});
    for (double far = 10; std::isinf(shape.interval.right) && far < 1e9; far *= 10)
      points.push_back(far * solution.mesh().back());
    for (const double t : points) rows.emplace_back(file.exact()(t)).resize(declared);
    parameters_ = file.exact_parameters();
    return;
  }
  std::vector<std::string> names(shape.names.begin(),
                                 shape.names.begin() + static_cast<std::ptrdiff_t>(declared));
  for (const std::string& parameter : file.parameter_names()) names.push_back(parameter);
  for (auto line = table.begin() + 1; line != table.end(); ++line) {
    points.push_back(std::stod(line->at(0)));
    std::vector<double> row(names.size(), NAN);
    for (std::size_t c = 1; c < line->size(); ++c) {
      row.at(static_cast<std::size_t>(std::find(names.begin(), names.end(), table[0][c]) - names.begin())) =
          std::strtod(line->at(c).c_str(), nullptr);
    }
    parameters_.assign(row.begin() + static_cast<std::ptrdiff_t>(declared), row.end());
    rows.emplace_back(row).resize(declared);
  }
}

double Reference::error_of(const std::function<std::vector<double>(double)>& computed,
                           double tolerance) const {
  ErrorTally tally(tolerance);
  for (std::size_t i = 0; i < points.size(); ++i) tally.add(computed(points[i]), rows[i]);
  return tally.worst();
}

double Reference::error_of(const bvpkit::Solution& solution, double tolerance) const {
  ErrorTally tally(tolerance);
  for (std::size_t i = 0; i < points.size(); ++i) tally.add(solution(points[i]), rows[i]);
  tally.add(solution.parameters(), parameters_);
  return tally.worst();
}

}  // namespace support
