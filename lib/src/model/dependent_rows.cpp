#include "model/dependent_rows.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <tuple>

#include "base/scatter.hpp"
#include "model/bounds.hpp"
#include "model/differentiate.hpp"
#include "model/program.hpp"
#include "model/rewrite.hpp"

namespace bvpkit::detail {
namespace {

/// The expressions at a generic point in each lane. Some points are large or small, since a formula in
/// physical units may underflow at the others.
Packs generic_values(const Form& form, const Numbers& expressions) {
  Graph& graph = *form.graph;
  Numbers leaves;
  for (const NodeId id : graph.reachable(expressions, false)) {
    if (graph[id].op != Op::constant && graph[id].op <= Op::integral) leaves.push_back(graph.number(id));
  }
  const Program program(graph, leaves, expressions, leaves.size());
  const Pack sizes = program.has_calls() ? broadcast(1) : Pack{1, 1, 1, 1, 1, 500, 1e-3, 1e-7};
  Packs rows(program.rows());
  for (size_t i = 0; i < leaves.size(); ++i) {
    const Node& leaf = graph[graph.id(leaves[i])];
    const bool is_variable = leaf.op == Op::variable;
    const bool is_bounded = program.has_calls() && (leaf.op == Op::unknown || leaf.op == Op::sample);
    const Interval range = is_bounded ? range_of(form.bounds, leaf.a, leaf.b) : whole_line;
    rows[i] = generate([&](size_t l) {
      const double noise = scatter(i * lanes + l);
      return is_variable
                 ? form.interval.left + form.length() * (static_cast<double>(l) + 0.5 + 0.4 * noise) / lanes
                 : sizes[l] * generic_in(range, 0.6 + 0.2 * noise);
    });
  }
  program.run(rows.data(), 1, false);
  const auto first = rows.begin() + static_cast<std::ptrdiff_t>(program.value_row(0));
  return {first, first + static_cast<std::ptrdiff_t>(expressions.size())};
}

/// An entry as an expression, at the generic points, and the magnitudes that went into it there.
struct Cell {
  Number expression;
  Pack value{}, size{};
};
using Row = std::map<size_t, Cell>;

double typical(const Pack& value) {
  const auto usable =
      std::find_if(value.lane.begin(), value.lane.end(), [](double v) { return std::isnormal(v); });
  return usable == value.lane.end() ? 1e-300 : std::abs(*usable);
}

/// Gaussian elimination on sparse rows. The columns after the Jacobian's record the combinations.
class GenericElimination {
 public:
  GenericElimination(const Partials& partials, const Packs& values, size_t rows, size_t columns,
                     double cancelled)
      : rows_(rows), used_(rows), columns_(columns), cancelled_(cancelled), column_sizes_(columns) {
    for (size_t e = 0; e < partials.pattern.size(); ++e) {
      const Cell cell{partials.values[e], values[e], magnitude(values[e])};
      if (is_zero(cell)) continue;
      rows_[partials.pattern[e].output][partials.pattern[e].input] = cell;
      double& size = column_sizes_[partials.pattern[e].input];
      size = std::max(size, typical(cell.value));
    }
  }

  /// Without `symbolic` the combinations are empty, and only their number counts.
  std::vector<Combination> run(bool symbolic) {
    for (size_t r = 0; r < rows_.size() && symbolic; ++r)
      rows_[r][columns_ + r] = {1, broadcast(1), broadcast(1)};
    for (size_t column = 0; column < columns_; ++column) {
      const std::optional<size_t> pivot = choose(column);
      if (!pivot) continue;
      used_[*pivot] = 1;
      for (size_t r = 0; r < rows_.size(); ++r) {
        if (used_[r] == 0 && rows_[r].contains(column)) subtract(rows_[r], rows_[*pivot], column, symbolic);
      }
    }
    std::vector<Combination> combinations;
    for (size_t r = 0; r < rows_.size(); ++r) {
      if (used_[r] != 0) continue;
      Combination& weights = combinations.emplace_back(symbolic ? rows_.size() : 0);
      for (const auto& [column, cell] : rows_[r]) weights[column - columns_] = cell.expression;
    }
    return combinations;
  }

 private:
  [[nodiscard]] bool is_zero(const Cell& cell) const {
    bool is_known = false;
    for (size_t l = 0; l < lanes; ++l) {
      if (!std::isfinite(cell.value[l] + cell.size[l])) continue;
      if (std::abs(cell.value[l]) > cancelled_ * cell.size[l]) return false;
      is_known = true;
    }
    return is_known;
  }

  /// A constant makes the best pivot, since it vanishes nowhere.
  [[nodiscard]] std::optional<size_t> choose(size_t column) const {
    std::optional<size_t> best;
    double highest = -1;
    for (size_t r = 0; r < rows_.size(); ++r) {
      if (used_[r] != 0 || !rows_[r].contains(column)) continue;
      double row_size = 0;
      for (auto cell = rows_[r].begin(); cell != rows_[r].lower_bound(columns_); ++cell) {
        row_size = std::max(row_size, typical(cell->second.value) / column_sizes_[cell->first]);
      }
      const Cell& cell = rows_[r].at(column);
      const double score = typical(cell.value) / row_size * (Graph::is_constant(cell.expression) ? 100 : 1);
      if (score > highest) std::tie(best, highest) = std::pair(r, score);
    }
    return best;
  }

  void subtract(Row& row, const Row& pivot_row, size_t column, bool symbolic) const {
    const Pack factor = row[column].value / pivot_row.at(column).value;
    const bool is_constant = is_zero({0, factor - broadcast(factor[0]), magnitude(factor)});
    const Number multiplier =
        !symbolic || is_constant ? factor[0] : row[column].expression / pivot_row.at(column).expression;
    for (const auto& [other, above] : pivot_row) {
      Cell& cell = row[other];
      if (symbolic) cell.expression -= multiplier * above.expression;
      cell.value = cell.value - factor * above.value;
      cell.size += magnitude(factor) * above.size;
      if (other == column || is_zero(cell)) row.erase(other);
    }
  }

  std::vector<Row> rows_;
  std::vector<char> used_;
  size_t columns_;
  double cancelled_;
  std::vector<double> column_sizes_;
};

}  // namespace

std::vector<Combination> dependent_rows(const Form& form, std::span<const Number> outputs,
                                        std::span<const Number> inputs) {
  const Partials partials = differentiate(outputs, inputs);
  const Packs values = generic_values(form, partials.values);
  const double cancelled = nodes_of(Op::call, partials.values).empty() ? 1e-12 : 1e-7;  // finite differences
  const auto run = [&](bool symbolic) {
    return GenericElimination(partials, values, outputs.size(), inputs.size(), cancelled).run(symbolic);
  };
  return run(false).empty() ? std::vector<Combination>() : run(true);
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
