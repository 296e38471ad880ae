#include "history.hpp"

#include <fmt/format.h>

#include <cmath>

namespace command {

void History::add(const bvpkit::MeshStep& step) {
  if (verbose_)
    rows_.push_back(
        {step.mesh.size() - 1, step.newton_iterations, step.estimated_error, std::string(step.reason)});
}

void History::listen(bvpkit::Options& options) {
  options.progress = [this, other = std::move(options.progress)](const bvpkit::MeshStep& step) {
    add(step);
    return !other || other(step);
  };
}

Json History::added_to(Json report) const {
  if (!verbose_) return report;
  Json& list = report["history"] = Json::array();
  for (const Row& row : rows_) {
    list.push_back({{"intervals", row.intervals},
                    {"newton_iterations", row.newton_iterations},
                    {"estimated_error", row.estimated_error},
                    {"reason", row.reason}});
  }
  return report;
}

void History::print() const {
  if (rows_.empty()) return;
  fmt::print("\n  mesh  intervals  Newton iterations  error / tolerance  outcome\n");
  for (std::size_t r = 0; r < rows_.size(); ++r) {
    const auto& [intervals, iterations, error, reason] = rows_[r];
    fmt::print("{:6}  {:9}  {:17}  {:>17}  {}\n", r + 1, intervals, iterations,
               std::isfinite(error) ? fmt::format("{:.2g}", error) : "-", reason);
  }
}

}  // namespace command
