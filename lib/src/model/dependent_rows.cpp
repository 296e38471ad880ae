#include "model/dependent_rows.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <tuple>

#include "model/differentiate.hpp"
#include "model/generic_values.hpp"
#include "model/rewrite.hpp"

namespace bvpkit::detail {
namespace {

/// An entry has cancelled if it is below this share of its size: some hundred roundings, or the error of the
/// finite differences of a callee.
constexpr double cancelled_formula = 1e-13, cancelled_difference = 1e-7;
/// A lane can tell a constant from a function if cancellation has left this share of its size.
constexpr double telling_share = 1e-4;

struct Cell {
  Number expression;
  GenericValue generic;
};
using Row = std::map<size_t, Cell>;

double typical(const Pack& value) {
  const auto usable =
      std::find_if(value.lane.begin(), value.lane.end(), [](double v) { return std::isnormal(v); });
  return usable == value.lane.end() ? 1e-300 : std::abs(*usable);
}

/// Gaussian elimination on the sparse rows of a Jacobian at generic points. The columns after the Jacobian's
/// record the combinations.
class GenericElimination {
 public:
  GenericElimination(const Form& form, std::span<const Number> outputs, std::span<const Number> inputs)
      : rows_(outputs.size()), used_(outputs.size()), columns_(inputs.size()), column_sizes_(columns_) {
    const Partials partials = differentiate(outputs, inputs);
    const std::vector<GenericValue> values = generic_values(form, partials.values);
    if (!nodes_of(Op::call, partials.values).empty()) cancelled_ = cancelled_difference;
    for (size_t e = 0; e < partials.pattern.size(); ++e) {
      if (is_zero(values[e])) continue;
      rows_[partials.pattern[e].output][partials.pattern[e].input] = {partials.values[e], values[e]};
      double& size = column_sizes_[partials.pattern[e].input];
      size = std::max(size, typical(values[e].value));
    }
  }

  /// How many pivots the columns from `first` on get, after those before them.
  size_t rank_from(size_t first) {
    size_t rank = 0;
    for (size_t column = 0; column < columns_; ++column)
      rank += clear(column, false) && column >= first ? 1U : 0U;
    return rank;
  }

  std::vector<Combination> combinations() {
    for (size_t r = 0; r < rows_.size(); ++r) rows_[r][columns_ + r] = {1, {broadcast(1), broadcast(1)}};
    for (size_t column = 0; column < columns_; ++column) clear(column, true);
    std::vector<Combination> found;
    for (size_t r = 0; r < rows_.size(); ++r) {
      if (used_[r] != 0) continue;
      Combination& weights = found.emplace_back(rows_.size());
      for (const auto& [column, cell] : rows_[r]) {
        const std::optional<double> constant = constant_of(cell.generic);
        weights[column - columns_] = constant ? *constant : cell.expression;
      }
    }
    return found;
  }

 private:
  [[nodiscard]] bool is_zero(const GenericValue& entry) const {
    bool is_known = false;
    for (size_t l = 0; l < lanes; ++l) {
      if (!std::isfinite(entry.value[l] + entry.size[l])) continue;
      if (std::abs(entry.value[l]) > cancelled_ * entry.size[l]) return false;
      is_known = true;
    }
    return is_known;
  }

  /// The value of an entry that is the same at all points. A whole number, as in Kirchhoff's laws, is made
  /// exact, so that terms of any size cancel.
  [[nodiscard]] std::optional<double> constant_of(const GenericValue& entry) const {
    const Pack shares = finite_or_zero(magnitude(entry.value) / entry.size);
    if (std::count_if(shares.lane.begin(), shares.lane.end(), [](double s) { return s > telling_share; }) < 2)
      return std::nullopt;
    const auto best =
        static_cast<size_t>(std::max_element(shares.lane.begin(), shares.lane.end()) - shares.lane.begin());
    const double value = entry.value[best];
    if (!is_zero(entry - GenericValue{broadcast(value), broadcast(entry.size[best])})) return std::nullopt;
    return std::abs(value - std::round(value)) <= cancelled_formula * entry.size[best] ? std::round(value)
                                                                                       : value;
  }

  /// A constant makes the best pivot, since it vanishes nowhere.
  [[nodiscard]] std::optional<size_t> choose(size_t column) const {
    std::optional<size_t> best;
    double highest = -1;
    for (size_t r = 0; r < rows_.size(); ++r) {
      if (used_[r] != 0 || !rows_[r].contains(column)) continue;
      double row_size = 0;
      for (auto cell = rows_[r].begin(); cell != rows_[r].lower_bound(columns_); ++cell) {
        row_size = std::max(row_size, typical(cell->second.generic.size) / column_sizes_[cell->first]);
      }
      const GenericValue& entry = rows_[r].at(column).generic;
      const double score = typical(entry.value) / row_size * (constant_of(entry) ? 100 : 1);
      if (score > highest) std::tie(best, highest) = std::pair(r, score);
    }
    return best;
  }

  /// Returns whether the column has a pivot. The expressions are kept up only if `symbolic`.
  bool clear(size_t column, bool symbolic) {
    const std::optional<size_t> pivot = choose(column);
    if (!pivot) return false;
    used_[*pivot] = 1;
    for (size_t r = 0; r < rows_.size(); ++r) {
      if (used_[r] == 0 && rows_[r].contains(column)) subtract(rows_[r], rows_[*pivot], column, symbolic);
    }
    return true;
  }

  void subtract(Row& row, const Row& pivot_row, size_t column, bool symbolic) const {
    const GenericValue factor = row[column].generic / pivot_row.at(column).generic;
    Number multiplier;
    if (symbolic) {
      const std::optional<double> constant = constant_of(factor);
      multiplier = constant ? *constant : row[column].expression / pivot_row.at(column).expression;
    }
    for (const auto& [other, above] : pivot_row) {
      Cell& cell = row[other];
      if (symbolic) cell.expression -= multiplier * above.expression;
      cell.generic = cell.generic - factor * above.generic;
      if (other == column || is_zero(cell.generic)) row.erase(other);
    }
  }

  std::vector<Row> rows_;
  std::vector<char> used_;
  size_t columns_;
  double cancelled_ = cancelled_formula;
  std::vector<double> column_sizes_;
};

}  // namespace

std::vector<Combination> dependent_rows(const Form& form, std::span<const Number> outputs,
                                        std::span<const Number> inputs) {
  GenericElimination elimination(form, outputs, inputs);
  if (GenericElimination(elimination).rank_from(0) == outputs.size()) return {};
  return elimination.combinations();
}

size_t generic_rank(const Form& form, std::span<const Number> outputs, std::span<const Number> inputs,
                    size_t free) {
  return GenericElimination(form, outputs, inputs).rank_from(free);
}

Numbers leading_derivatives(const Form& form) {
  Numbers leaves;
  for (size_t j = 0; j < form.orders.size(); ++j) leaves.push_back(form.graph->unknown(j, form.orders[j]));
  return leaves;
}

Number combine(const Combination& weights, std::span<const Number> expressions) {
  Number total = 0;
  for (size_t i = 0; i < weights.size(); ++i) total += weights[i] * expressions[i];
  return total;
}

}  // namespace bvpkit::detail
