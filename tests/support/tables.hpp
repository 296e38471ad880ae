#pragma once

#include <cmath>
#include <sstream>
#include <string>
#include <vector>

#include "support/reference.hpp"

namespace support {

/// A row of a paper's table in data/tables/.
struct TableRow {
  std::string table, problem;
  std::vector<double> nodes;
  bool continuous;
  /// The number of intervals, or the step.
  double size;
  std::string quantity;
  double recomputed;
};

inline std::vector<TableRow> read_table(const std::string& paper) {
  const auto lines = read_csv(data_path("tables/" + paper + ".csv"));
  std::vector<TableRow> rows;
  for (std::size_t i = 1; i < lines.size(); ++i) {
    const std::vector<std::string>& cells = lines[i];
    TableRow row{cells[0],
                 cells[1],
                 {},
                 cells[4] == "continuous",
                 cells[5].empty() ? 0 : std::stod(cells[5]),
                 cells[6],
                 cells[8].empty() ? NAN : std::stod(cells[8])};
    std::istringstream nodes(cells[2]);
    for (double node = 0; nodes >> node;) row.nodes.push_back(node);
    rows.push_back(row);
  }
  return rows;
}

}  // namespace support
