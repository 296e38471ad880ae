#include "output.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#ifdef _WIN32
#include <io.h>
#else
#include <unistd.h>
#endif

#include <algorithm>
#include <cmath>

#include "bvpkit/files.hpp"
#include "bvpkit/text.hpp"

namespace command {

void Columns::add(std::string name, std::vector<double> column) {
  names.push_back(std::move(name));
  values.push_back(std::move(column));
}

void Columns::add_solution(const std::vector<std::string>& unknowns, const bvpkit::Solution& solution,
                           const std::vector<double>& points) {
  const std::size_t first = names.size();
  for (const std::string& name : unknowns) add(name);
  for (const double t : points) {
    const bvpkit::Values row = solution(t);
    for (std::size_t j = 0; j < unknowns.size(); ++j) values[first + j].push_back(row[j]);
  }
}

Json Columns::json(std::size_t first) const {
  Json object = Json::object();
  for (std::size_t c = first; c < names.size(); ++c) object[names[c]] = values[c];
  return object;
}

/// Names are letters, digits and '_', so none needs quotes or can be taken for a formula.
void Columns::write_csv(const std::string& path) const {
  std::string text = fmt::format("{}\n", fmt::join(names, ","));
  for (std::size_t r = 0; r < values[0].size(); ++r) {
    for (std::size_t c = 0; c < names.size(); ++c) {
      fmt::format_to(std::back_inserter(text), "{}{}", values[c][r], c + 1 < names.size() ? ',' : '\n');
    }
  }
  bvpkit::write_atomically(path, text);
}

void Columns::print() const {
  fmt::print("\n{:>17}\n", fmt::join(names, " "));
  for (std::size_t r = 0; r < values[0].size(); ++r) {
    for (std::size_t c = 0; c < names.size(); ++c)
      fmt::print("{:>17.10g}{}", values[c][r], c + 1 < names.size() ? ' ' : '\n');
  }
}

Json json_head(bvpkit::Status status, const std::string& message) {
  return {{"status", bvpkit::to_string(status)}, {"message", message}};
}

Json json_by_name(const std::vector<std::string>& names, const std::vector<double>& values) {
  Json object = Json::object();
  for (std::size_t i = 0; i < std::min(names.size(), values.size()); ++i) object[names[i]] = values[i];
  return object;
}

void print_json(const Json& json) {
  fmt::print("{}\n", json.dump(-1, ' ', false, Json::error_handler_t::replace));
}

void print_title(const std::string& title) { fmt::print("{}\n", bvpkit::printable(title)); }

void print_head(const std::string& title, bvpkit::Status status, const std::string& message) {
  print_title(title);
  fmt::print("{}: {}\n", bvpkit::to_string(status), message);
}

Stopwatch::Stopwatch(bvpkit::Options& options) {
  if (isatty(fileno(stderr)) == 0) return;
  options.progress = [this](const bvpkit::MeshStep& step) {
    ++meshes_;
    if (seconds() > std::max(0.5, last_shown_ + 0.1)) {
      last_shown_ = seconds();
      const std::string error = std::isfinite(step.estimated_error)
                                    ? fmt::format("error {:.2g} of the tolerance", step.estimated_error)
                                    : "no estimate";
      fmt::print(stderr, "\r{:.1f} s: mesh {}, {} intervals, {}\033[K", last_shown_, meshes_,
                 step.mesh.size() - 1, error);
    }
    return true;
  };
}

double Stopwatch::stop() {
  const double total = seconds();
  if (last_shown_ > 0) fmt::print(stderr, "\r\033[K");
  last_shown_ = 0;
  return total;
}

double Stopwatch::seconds() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
}

}  // namespace command
