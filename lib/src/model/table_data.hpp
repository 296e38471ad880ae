#pragma once

#include <functional>
#include <string>
#include <utility>

#include "model/interpolant.hpp"
#include "model/knots.hpp"

namespace bvpkit::detail {

/// Which pieces of a table a function stands for. See knots.hpp.
enum class Parity { both, even, odd };

struct TableData : std::enable_shared_from_this<TableData> {
  TableData(Interpolant pieces, std::string given_name);
  TableData(const TableData&) = delete;
  TableData& operator=(const TableData&) = delete;
  ~TableData();

  [[nodiscard]] Range range() const { return {interpolant.rows().front(), interpolant.rows().back()}; }
  /// How far rounding may carry an argument beyond an end.
  [[nodiscard]] double slack() const;
  /// "the table 'k' at 700, but it runs from 300 to 600".
  [[nodiscard]] std::string describe_miss(double argument) const;

  Interpolant interpolant;
  std::string name;
  /// At the inner rows.
  std::shared_ptr<const KnotDistance> distance;
  mutable SharedFunctions<std::pair<size_t, Parity>> functions;
};

/// In the whole program. Without one, no callable has to be searched for tables.
bool any_table_exists();

/// A derivative of a table in an expression.
class TableFunction final : public KnownFunction {
 public:
  TableFunction(std::shared_ptr<const TableData> table, size_t derivative, Parity parity)
      : table_(std::move(table)), derivative_(derivative), parity_(parity) {}

  [[nodiscard]] double at(double argument) const override;
  [[nodiscard]] Number slope(const Number& argument) const override;
  [[nodiscard]] Ranges over(const Range& arguments) const override;
  [[nodiscard]] std::vector<SharpArgument> sharp_arguments(const Number& argument) const override;

  [[nodiscard]] const TableData& table() const { return *table_; }
  [[nodiscard]] size_t order() const { return derivative_; }

 private:
  [[nodiscard]] size_t piece_of(double argument) const;

  std::shared_ptr<const TableData> table_;
  size_t derivative_;
  Parity parity_;
};

/// While one exists on a thread, tables give their continuation to plain numbers instead of throwing. The
/// solver holds one when it calls a user's code with values of its own choice.
class ContinuedTables {
 public:
  ContinuedTables();
  ContinuedTables(const ContinuedTables&) = delete;
  ContinuedTables& operator=(const ContinuedTables&) = delete;
  ~ContinuedTables();
};

/// While it is the newest on its thread, it is told of each use of a table with a plain number. No graph
/// shows those.
class TableWatch {
 public:
  using Listener = std::function<void(const TableData& table, double argument)>;

  explicit TableWatch(Listener listener);
  TableWatch(const TableWatch&) = delete;
  TableWatch& operator=(const TableWatch&) = delete;
  ~TableWatch();

 private:
  Listener listener_;
  const Listener* earlier_;
};

}  // namespace bvpkit::detail
