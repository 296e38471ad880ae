#pragma once

#include <string>
#include <vector>

#include "output.hpp"

namespace command {

/// The meshes that `--verbose` lists. Without the flag it keeps and shows nothing.
class History {
 public:
  explicit History(bool verbose) : verbose_(verbose) {}
  History(const History&) = delete;
  History& operator=(const History&) = delete;

  void add(const bvpkit::MeshStep& step);
  /// Adds each mesh of the solves with these options, for results that have no history of their own.
  void listen(bvpkit::Options& options);

  [[nodiscard]] Json added_to(Json report) const;
  void print() const;

 private:
  struct Row {
    std::size_t intervals, newton_iterations;
    double estimated_error;
    std::string reason;
  };

  bool verbose_;
  std::vector<Row> rows_;
};

}  // namespace command
