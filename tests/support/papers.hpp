#pragma once

#include "support/check.hpp"
#include "support/tables.hpp"

namespace support {

inline bvpkit::Options options_for(const TableRow& row) {
  return {.nodes = bvpkit::Nodes::custom,
          .custom_nodes = row.nodes,
          .algebraic = row.continuous ? bvpkit::Algebraic::continuous : bvpkit::Algebraic::discontinuous,
          .intervals = static_cast<size_t>(row.size),
          .adapt = false};
}

/// To 1 %, and `rounding` for what double precision adds.
inline void check_entry(const TableRow& row, double value, double rounding) {
  INFO("table ", row.table, ", ", row.nodes.size(), " nodes from ", row.nodes[0], ", size ", row.size, ", ",
       row.quantity, ": ", value, " for ", row.recomputed);
  CHECK(is_near(value, row.recomputed, 0.01 * std::abs(row.recomputed) + rounding));
}

}  // namespace support
