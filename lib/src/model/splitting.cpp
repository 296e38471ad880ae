#include "model/splitting.hpp"

#include <algorithm>
#include <cmath>

namespace bvpkit::detail {
namespace {

using Pivots = std::vector<Elimination::Pivot>;

/// The kernel of a matrix in reduced echelon form.
Matrix kernel_of(const Matrix& echelon, const Pivots& pivots) {
  const auto columns = static_cast<size_t>(echelon.cols());
  Matrix kernel = zero_matrix(columns, columns - pivots.size());
  for (size_t c = 0, pivot = 0; c < columns; ++c) {
    if (pivot < pivots.size() && pivots[pivot].column == c) {
      ++pivot;
      continue;
    }
    at(kernel, c, c - pivot) = 1;
    for (size_t p = 0; p < pivots.size(); ++p) at(kernel, pivots[p].column, c - pivot) = -at(echelon, p, c);
  }
  return kernel;
}

/// Gram-Schmidt, twice. Unlike reflections it depends smoothly on the columns, and keeps zero rows zero.
void orthonormalise(Matrix& basis) {
  for (Eigen::Index c = 0; c < basis.cols(); ++c) {
    for (Eigen::Index earlier = 0; earlier < 2 * c; ++earlier) {
      basis.col(c) -= basis.col(earlier % c).dot(basis.col(c)) * basis.col(earlier % c);
    }
    basis.col(c).stableNormalize();
  }
}

class RankSurvey {
 public:
  static constexpr size_t points = 41;

  RankSurvey(const DerivativeArray& array, const Splitting& model, Interval interval)
      : array_(array), model_(model), interval_(interval) {}

  std::optional<double> run() {
    if (!measure_typical_sizes()) return std::nullopt;
    std::vector<double> qualities;
    for (size_t i = 0; i < points; ++i) {
      if (!has_model_ranks(place(i)))
        return i == 0 ? first_change_after(0) : boundary(place(i - 1), place(i));
      qualities.push_back(quality(place(i)));
    }
    for (size_t i = 1; i + 1 < points; ++i) {
      const double beside = std::min(qualities[i - 1], qualities[i + 1]);
      if (qualities[i] > beside || qualities[i] > 0.7 * std::max(qualities[i - 1], qualities[i + 1]))
        continue;
      const double lowest = minimum_between(place(i - 1), place(i + 1));
      if (quality(lowest) < 1e-9 * beside) return lowest;
    }
    return std::nullopt;
  }

 private:
  [[nodiscard]] double place(size_t index) const {
    const double share = std::clamp(static_cast<double>(index) / (points - 1), 1e-4, 1 - 1e-4);
    return interval_.left + share * (interval_.right - interval_.left);
  }

  [[nodiscard]] Matrix jacobian(double t) const {
    return array_.at(t, Vector::Zero(signed_index(array_.arguments()))).jacobian;
  }

  /// The median of each entry: against it, an entry can be seen to vanish. Returns whether any varies.
  bool measure_typical_sizes() {
    std::vector<Matrix> samples;
    for (size_t i = 0; i < points; ++i) samples.push_back(jacobian(place(i)));
    typical_ = samples[0];
    std::vector<double> values(points);
    for (Eigen::Index e = 0; e < typical_.size(); ++e) {
      for (size_t i = 0; i < points; ++i)
        values[i] = std::isfinite(samples[i](e)) ? std::abs(samples[i](e)) : 0;
      std::nth_element(values.begin(), values.begin() + points / 2, values.end());
      typical_(e) = values[points / 2];
    }
    return std::any_of(samples.begin(), samples.end(),
                       [&](const Matrix& sample) { return sample != samples[0]; });
  }

  [[nodiscard]] bool agrees(const Splitting& splitting) const {
    return splitting.is_regular && splitting.constraints() == model_.constraints();
  }

  [[nodiscard]] bool has_model_ranks(double t) const {
    const Matrix entries = jacobian(t);
    return !entries.allFinite() || agrees(Splitting(array_, entries, entries.cwiseAbs(), &model_));
  }

  [[nodiscard]] double quality(double t) const {
    const Matrix entries = jacobian(t);
    if (!entries.allFinite()) return 1;
    const Splitting splitting(array_, entries, entries.cwiseAbs().cwiseMax(typical_), nullptr);
    return agrees(splitting) ? splitting.quality : 0;
  }

  [[nodiscard]] double first_change_after(size_t index) const {
    while (index + 1 < points && !has_model_ranks(place(index + 1))) ++index;
    return boundary(place(std::min(index + 1, points - 1)), place(index));
  }

  [[nodiscard]] double boundary(double good, double bad) const {
    for (int step = 0; step < 40; ++step) (has_model_ranks((good + bad) / 2) ? good : bad) = (good + bad) / 2;
    return bad;
  }

  /// Ternary search: the minimum is a kink, at which Brent's method would stop too early.
  [[nodiscard]] double minimum_between(double low, double high) const {
    for (int step = 0; step < 60; ++step) {
      const double left = low + 0.48 * (high - low);
      const double right = low + 0.52 * (high - low);
      const double at_left = quality(left);
      const double at_right = quality(right);
      if (at_left == 0 ||
          (step > 10 && std::min(at_left, at_right) > 0.99 * std::max(at_left, at_right) && at_left > 1e-2))
        return left;
      (at_left < at_right ? high : low) = at_left < at_right ? right : left;
    }
    return low;
  }

  const DerivativeArray& array_;
  const Splitting& model_;
  Interval interval_;
  Matrix typical_;
};

}  // namespace

Splitting::Splitting(const DerivativeArray& array, const Matrix& jacobian, const Matrix& sizes,
                     const Splitting* model) {
  const size_t unknowns = array.unknowns();
  const Eigen::Index n = signed_index(unknowns);
  const Eigen::Index rows = jacobian.rows();
  const Eigen::Index width = signed_index(array.width());
  const auto with_identity = [&](const Matrix& matrix) {
    Matrix wide(rows, width + rows);
    wide << matrix.leftCols(width), Matrix::Identity(rows, rows);
    return wide;
  };
  const auto note = [&](const Pivots& found) {
    for (const Elimination::Pivot& pivot : found) quality = std::min(quality, pivot.quality);
    return found;
  };

  Elimination whole(with_identity(jacobian), with_identity(sizes), array.width());
  const size_t rank = note(whole.eliminate({0, array.rows()}, {unknowns, array.width()})).size();
  pivots =
      note(whole.eliminate({0, array.rows()}, {0, unknowns}, model != nullptr ? model->pivots : Pivots()));
  is_redundant = rank + pivots.size() < array.rows();
  on_unknowns.resize(signed_index(pivots.size()), n);
  on_data.resize(signed_index(pivots.size()), rows);
  for (size_t p = 0; p < pivots.size(); ++p) {
    on_unknowns.row(signed_index(p)) = whole.entries().row(signed_index(pivots[p].row)).head(n);
    on_data.row(signed_index(p)) = whole.entries().row(signed_index(pivots[p].row)).tail(rows);
  }

  const Matrix kernel = kernel_of(on_unknowns, pivots);
  const auto freedom = static_cast<size_t>(kernel.cols());
  const Matrix leading = jacobian.block(0, n, n, n);
  const Matrix range_sizes = sizes.block(0, n, n, n).lazyProduct(kernel.cwiseAbs());
  Matrix range = leading.lazyProduct(kernel);
  is_regular =
      !is_redundant &&
      note(Elimination(range, range_sizes, freedom).eliminate({0, unknowns}, {0, freedom})).size() == freedom;
  const auto inverse = [](double size) { return size > 0 ? 1 / size : 1; };
  equation_scales = model != nullptr ? model->equation_scales
                                     : Vector(leading.cwiseAbs().rowwise().maxCoeff().unaryExpr(inverse));
  range = equation_scales.asDiagonal() * range;
  orthonormalise(range);
  differential = range.transpose() * equation_scales.asDiagonal();
}

std::optional<double> find_rank_change(const DerivativeArray& array, const Splitting& model,
                                       Interval interval) {
  return RankSurvey(array, model, interval).run();
}

}  // namespace bvpkit::detail
