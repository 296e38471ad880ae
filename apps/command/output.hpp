#pragma once

#include <chrono>
#include <nlohmann/json.hpp>
#include <string>
#include <vector>

#include "bvpkit/result.hpp"

namespace command {

using Json = nlohmann::ordered_json;

/// Named columns of equal length.
struct Columns {
  std::vector<std::string> names;
  std::vector<std::vector<double>> values;

  void add(std::string name, std::vector<double> column = {});
  /// Adds a column for each of the first unknowns, at the points.
  void add_solution(const std::vector<std::string>& unknowns, const bvpkit::Solution& solution,
                    const std::vector<double>& points);

  /// The columns from `first` on, by name.
  [[nodiscard]] Json json(std::size_t first) const;
  void write_csv(const std::string& path) const;
  void print() const;
};

/// An object that starts with the status and the message.
Json json_head(bvpkit::Status status, const std::string& message);
Json json_by_name(const std::vector<std::string>& names, const std::vector<double>& values);
void print_json(const Json& json);

/// Without control characters.
void print_title(const std::string& title);
void print_head(const std::string& title, bvpkit::Status status, const std::string& message);

inline int exit_status(bvpkit::Status status) { return status == bvpkit::Status::converged ? 0 : 1; }

/// Times a solve, and shows its meshes on standard error if that is a terminal and the solve is long.
class Stopwatch {
 public:
  explicit Stopwatch(bvpkit::Options& options);
  Stopwatch(const Stopwatch&) = delete;
  Stopwatch& operator=(const Stopwatch&) = delete;

  /// Clears the progress line and returns the seconds.
  double stop();

 private:
  [[nodiscard]] double seconds() const;

  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  double last_shown_ = 0;
  std::size_t meshes_ = 0;
};

}  // namespace command
