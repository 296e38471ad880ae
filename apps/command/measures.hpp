#pragma once

// The single numbers that stand for a whole solution in a table or a diagram.

#include <string>
#include <vector>

#include "bvpkit/figure.hpp"
#include "job.hpp"
#include "output.hpp"

namespace command {

/// The constant, the least and the greatest value of each unknown, the parameters and the outputs. Of an
/// output that is a function, the least and the greatest value too.
class Measures {
 public:
  /// Throws unless `--show` and `--against` name some of them.
  explicit Measures(const Job& job);

  /// Named columns without rows.
  [[nodiscard]] const Columns& empty_table() const { return table_; }
  /// The measures of an empty solution are NaN.
  void add_row(double value, const bvpkit::Solution& solution, Columns& table) const;

  /// The columns of one quantity: a single one, or the least and the greatest value.
  struct Group {
    std::string name;
    std::vector<std::size_t> columns;
  };
  /// Those of `--show`, or else the first few: outputs, parameters, unknowns.
  [[nodiscard]] const std::vector<Group>& shown() const { return shown_; }
  /// The column of `--against`, or the constant's.
  [[nodiscard]] std::size_t against() const { return against_; }

  /// A panel's caption for a group.
  static std::string caption(const Group& group);
  /// Without an end of a range that a condition holds, as it is the same in all the tables.
  static Group varying_part(Group group, const std::vector<const Columns*>& tables);

 private:
  enum class Kind { unknown, parameter, output };
  struct Source {
    Kind kind;
    std::size_t index;
    bool is_function;
  };
  void add_all(Kind kind, const std::vector<bvpkit::ProblemFile::Quantity>& quantities);
  [[nodiscard]] std::vector<Group> groups_named(const std::string& flag, const std::string& name) const;

  Columns table_;
  /// One for each group but the constant's, which is the first.
  std::vector<Source> sources_;
  std::vector<Group> groups_, shown_;
  std::size_t against_ = 0;
};

/// The points of `--at`, or none. Where the interval depends on the constant, each must lie within the span
/// of those that it will have.
std::vector<double> read_points_within(const Job& job, const std::vector<bvpkit::Interval>& domains);

}  // namespace command
