#include "algebra/multifrontal.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "algebra/frontal_matrix.hpp"
#include "base/parallel.hpp"

namespace bvpkit::detail {
namespace {

/// The backward error is about epsilon times the largest entry of U, for rows of size 1. Up to this, one step
/// of refinement removes it.
constexpr double largest_growth = 1e6;
/// A backward error that is left as it is. Stable eliminations of some 100,000 rows leave up to 3e-13.
constexpr double rounding_level = 1e-12;
constexpr int most_refinements = 4;
/// The threads share the subtrees at this depth, and then the nodes of each level above.
constexpr size_t shared_depth = 5;

constexpr std::uint32_t nowhere = ~std::uint32_t{0};

/// In four sums, which do not wait for each other.
[[gnu::always_inline]] inline double dot_product(const double* a, const double* b, size_t count) {
  std::array<double, 4> sums{};
  for (; count >= sums.size(); count -= sums.size(), a += sums.size(), b += sums.size())
    sums = {sums[0] + a[0] * b[0], sums[1] + a[1] * b[1], sums[2] + a[2] * b[2], sums[3] + a[3] * b[3]};
  double total = (sums[0] + sums[2]) + (sums[1] + sums[3]);
  for (size_t c = 0; c < count; ++c) total += a[c] * b[c];
  return total;
}

}  // namespace

/// The rows or the columns of a front, while they are collected.
class Multifrontal::Indices {
 public:
  void start(size_t size) {
    places_.resize(size, nowhere);
    for (const std::uint32_t index : found_) places_[index] = nowhere;
    found_.clear();
  }

  void insert(std::uint32_t index) {
    if (std::exchange(places_[index], 0) == nowhere) found_.push_back(index);
  }

  /// Lists first those that are fully summed at a node, and returns their count.
  size_t arrange(std::span<const std::uint32_t> homes, size_t node, std::vector<std::uint32_t>& list) {
    const auto others = std::stable_partition(found_.begin(), found_.end(),
                                              [&](std::uint32_t index) { return homes[index] <= node; });
    for (std::uint32_t place = 0; place < found_.size(); ++place) places_[found_[place]] = place;
    list = found_;
    return static_cast<size_t>(others - found_.begin());
  }

  std::uint32_t operator[](size_t index) const { return places_[index]; }

 private:
  std::vector<std::uint32_t> places_, found_;
};

struct Multifrontal::Workspace {
  FrontalMatrix matrix;
  Indices rows, columns;
  size_t summed_rows = 0, summed_columns = 0;
  std::vector<std::uint32_t> places;
};

void Multifrontal::begin(AssemblyTree tree) {
  tree_ = std::move(tree);
  runs_.clear();
  values_.clear();
}

void Multifrontal::scale_rows() {
  row_scales_.assign(tree_.homes.size(), std::numeric_limits<double>::min());
  for (const Run& run : runs_) {
    double& size = row_scales_[run.row];
    for (const double value : std::span(&values_[run.first_value], run.count))
      size = std::max(size, std::abs(value));
  }
  for (double& scale : row_scales_) scale = 1 / scale;
  for (const Run& run : runs_) {
    for (double& value : std::span(&values_[run.first_value], run.count)) value *= row_scales_[run.row];
  }
}

/// A row is fully summed at the lowest node that lies above or below the home of each of its columns.
void Multifrontal::find_homes_of_rows() {
  const size_t nodes = tree_.firsts.size();
  std::vector<std::uint32_t> parents(nodes);
  for (std::uint32_t node = 0; node < nodes; ++node)
    tree_.for_each_child(node, [&](size_t child) { parents[child] = node; });
  row_homes_.assign(tree_.homes.size(), static_cast<std::uint32_t>(nodes - 1));
  std::vector<char> joins_branches(row_homes_.size());
  for (const Run& run : runs_) {
    const std::uint32_t other = tree_.homes[run.column];
    std::uint32_t& home = row_homes_[run.row];
    if (tree_.contains(home, other)) {
      if (joins_branches[run.row] == 0) home = other;
    } else if (!tree_.contains(other, home)) {
      joins_branches[run.row] = 1;
      while (!tree_.contains(home, other)) home = parents[home];
    }
  }
}

void Multifrontal::sort_runs() {
  const auto node_of = [&](const Run& run) { return std::min(row_homes_[run.row], tree_.homes[run.column]); };
  starts_.assign(tree_.firsts.size() + 2, 0);
  for (const Run& run : runs_) ++starts_[node_of(run) + 2];
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  sorted_.resize(runs_.size());
  for (size_t r = 0; r < runs_.size(); ++r) sorted_[starts_[node_of(runs_[r]) + 1]++] = r;
}

bool Multifrontal::factorise(size_t threads) {
  scale_rows();
  find_homes_of_rows();
  sort_runs();
  fronts_.resize(tree_.firsts.size());
  std::vector<std::vector<size_t>> levels(threads > 1 ? shared_depth + 1 : 1);
  levels[0] = {fronts_.size() - 1};
  for (size_t depth = 1; depth < levels.size(); ++depth) {
    for (const size_t node : levels[depth - 1])
      tree_.for_each_child(node, [&](size_t child) { levels[depth].push_back(child); });
  }
  std::vector<Workspace> workspaces(threads);
  for (size_t depth = levels.size(); depth-- > 0;) {
    parallel_for(levels[depth].size(), threads, [&](size_t index, size_t worker) {
      const size_t root = levels[depth][index];
      for (size_t node = depth + 1 == levels.size() ? tree_.firsts[root] : root; node <= root; ++node)
        factorise_front(node, workspaces[worker]);
    });
  }
  size_t pivots = 0;
  for (const Front& front : fronts_) pivots += front.is_stable ? front.pivots : 0;
  return pivots == tree_.homes.size();
}

void Multifrontal::assemble(size_t node, Workspace& work) {
  const std::span<const size_t> own(sorted_.data() + starts_[node], sorted_.data() + starts_[node + 1]);
  work.rows.start(row_homes_.size());
  work.columns.start(row_homes_.size());
  tree_.for_each_child(node, [&](size_t index) {
    const Front& child = fronts_[index];
    for (const std::uint32_t row : std::span(child.rows).subspan(child.pivots)) work.rows.insert(row);
    for (const std::uint32_t column : std::span(child.columns).subspan(child.pivots))
      work.columns.insert(column);
  });
  for (const size_t r : own) {
    work.rows.insert(runs_[r].row);
    for (std::uint32_t c = 0; c < runs_[r].count; ++c) work.columns.insert(runs_[r].column + c);
  }
  FrontalMatrix& matrix = work.matrix;
  work.summed_rows = work.rows.arrange(row_homes_, node, matrix.rows);
  work.summed_columns = work.columns.arrange(tree_.homes, node, matrix.columns);
  matrix.set_zero();
  for (const size_t r : own) {
    const Run& run = runs_[r];
    double* const row = matrix.row(work.rows[run.row]);
    for (size_t c = 0; c < run.count; ++c) row[work.columns[run.column + c]] += values_[run.first_value + c];
  }
  tree_.for_each_child(node, [&](size_t index) {
    Front& child = fronts_[index];
    work.places.clear();
    for (const std::uint32_t column : std::span(child.columns).subspan(child.pivots))
      work.places.push_back(work.columns[column]);
    const double* value = flat(child.complement.data());
    for (const std::uint32_t r : std::span(child.rows).subspan(child.pivots)) {
      double* const row = matrix.row(work.rows[r]);
      for (const std::uint32_t place : work.places) row[place] += *value++;
    }
    Packs().swap(child.complement);
  });
}

void Multifrontal::factorise_front(size_t node, Workspace& work) {
  assemble(node, work);
  FrontalMatrix& matrix = work.matrix;
  Front& front = fronts_[node];
  const size_t pivots = front.pivots = matrix.eliminate(work.summed_rows, work.summed_columns);
  front.rows = matrix.rows;
  front.columns = matrix.columns;
  const size_t height = front.rows.size();
  const size_t width = front.columns.size();
  front.factors.clear();
  front.factors.reserve(pivots * (width + height - pivots));
  make_room(front.complement, packs_for((height - pivots) * (width - pivots)));
  double* complement = flat(front.complement.data());
  for (size_t r = 0; r < height; ++r) {
    const double* const row = matrix.row(r);
    front.factors.insert(front.factors.end(), row, row + std::min(r, pivots));
    if (r >= pivots) complement = std::copy(row + pivots, row + width, complement);
  }
  const auto is_moderate = [](double entry) { return std::abs(entry) <= largest_growth; };
  front.is_stable = true;
  for (size_t r = pivots; r-- > 0;) {
    const double* const row = matrix.row(r);
    front.factors.insert(front.factors.end(), row + r, row + width);
    front.is_stable = front.is_stable && std::all_of(row + r, row + width, is_moderate);
  }
}

void Multifrontal::substitute(std::span<double> right_side, std::span<double> solution) const {
  std::vector<double> local;
  for (const Front& front : fronts_) {
    local.resize(std::max(local.size(), front.columns.size()));
    const double* row = front.factors.data();
    for (size_t r = 0; r < front.rows.size(); ++r) {
      double& value = right_side[front.rows[r]];
      value -= dot_product(row, local.data(), std::min(r, front.pivots));
      if (r < front.pivots) local[r] = value;
      row += std::min(r, front.pivots);
    }
  }
  std::vector<double> change(solution.size());
  for (size_t node = fronts_.size(); node-- > 0;) {
    const Front& front = fronts_[node];
    const size_t width = front.columns.size();
    for (size_t c = front.pivots; c < width; ++c) local[c] = change[front.columns[c]];
    const double* diagonal =
        front.factors.data() + front.factors.size() - front.pivots * (2 * width + 1 - front.pivots) / 2;
    for (size_t r = front.pivots; r-- > 0; diagonal += width - r) {
      const double known = dot_product(diagonal + 1, local.data() + r + 1, width - r - 1);
      change[front.columns[r]] = local[r] = (right_side[front.rows[r]] - known) / *diagonal;
    }
  }
  for (size_t c = 0; c < change.size(); ++c) solution[c] += change[c];
}

double Multifrontal::backward_error(std::span<const double> b, std::span<const double> x,
                                    std::span<double> residual) const {
  std::copy(b.begin(), b.end(), residual.begin());
  std::vector<double> terms(b.size());
  for (const Run& run : runs_) {
    double total = 0;
    double size = 0;
    for (size_t c = 0; c < run.count; ++c) {
      const double term = values_[run.first_value + c] * x[run.column + c];
      total += term;
      size += std::abs(term);
    }
    residual[run.row] -= total;
    terms[run.row] += size;
  }
  constexpr double least = std::numeric_limits<double>::min() / epsilon;  // below it, terms underflow
  double error = 0;
  for (size_t r = 0; r < b.size(); ++r)
    error = std::max(error, std::abs(residual[r]) / std::max(least, std::abs(b[r]) + terms[r]));
  return error;
}

void Multifrontal::solve(std::span<double> vector) const {
  std::vector<double> right_side(vector.size());
  for (size_t r = 0; r < vector.size(); ++r) right_side[r] = std::exchange(vector[r], 0) * row_scales_[r];
  std::vector<double> residual = right_side;
  substitute(residual, vector);
  double last = unbounded;
  for (int step = 0; step < most_refinements; ++step) {
    const double error = backward_error(right_side, vector, residual);
    // It stalls in rows where the solution is 0, and all terms are rounding errors.
    if (error <= rounding_level || 2 * error > std::exchange(last, error)) break;
    substitute(residual, vector);
  }
}

}  // namespace bvpkit::detail
