#pragma once

#include <functional>
#include <tuple>
#include <vector>

#include "model/call_sites.hpp"
#include "model/table_data.hpp"

namespace bvpkit::detail {

struct TableUse {
  /// The table, the node of its argument or of the callable that uses it, and a count among that one's uses.
  using Site = std::tuple<const TableData*, NodeId, size_t>;

  Site site;
  std::shared_ptr<const TableData> table;
  double argument;
  /// Whether a callable made it with a plain number.
  bool is_hidden;
};

/// Finds the arguments at which expressions need tables. One that `select` passes over is not needed, and nor
/// is one that is multiplied by 0.
class TableUses {
 public:
  /// Callables are called only if `with_callables`. There must be an expression that is not constant.
  TableUses(const Numbers& expressions, bool with_callables);

  [[nodiscard]] bool has_integrals() const { return has_integrals_; }
  /// The unknowns, samples and parameters.
  [[nodiscard]] const NodeIds& leaves() const { return leaves_; }

  /// At one value of the variable. Integrals are taken over the pieces between `cuts`, and count as NaN if
  /// there are none.
  std::vector<TableUse> at(double t, const LeafValue& leaf, std::span<const double> cuts = {});

 private:
  struct Point {
    double t, s;
    const LeafValue& leaf;
    std::span<const double> cuts;
  };

  void evaluate(const NodeIds& nodes, const Point& point, std::vector<TableUse>& uses);
  double integrate(const Node& integral, const Point& point, std::vector<TableUse>& uses);
  double call(NodeId id, std::vector<TableUse>& uses);
  /// Drops the uses that the roots do not need, and adds those of the nodes.
  void keep_needed(const NodeIds& nodes, std::span<const Number> roots, std::vector<TableUse>& uses);

  Numbers expressions_;
  Graph& graph_;
  bool with_callables_, has_integrals_ = false;
  NodeIds nodes_, leaves_;
  std::vector<double> values_;
  std::vector<char> has_call_;
};

}  // namespace bvpkit::detail
