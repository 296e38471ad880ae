#include "analyses/arnoldi.hpp"

#include <algorithm>
#include <cmath>
#include <random>

#include "base/deadline.hpp"

namespace bvpkit::detail {
namespace {

using Eigen::Index;

/// After m steps from a random vector, an eigenvalue 1 + e times the others of a symmetric map has gained
/// the factor T_m(1 + 2 e) = exp(2 m sqrt(e)) / 2 on them: 4e6 for these two.
constexpr Index probing_steps = 24;
constexpr double ritz_margin = 1 / 0.9;
/// Enough for about ten eigenvalues around a shift. Empirical.
constexpr Index usual_steps = 56;
/// The relative residual of a converged Ritz pair. Locking perturbs the others by as much, times their
/// condition number.
constexpr double converged_residual = 1e-11;
/// Below this share of the largest, an eigenvalue or a remainder is rounding: about 500 units.
constexpr double noise_share = 1e-13;

class Arnoldi {
 public:
  Arnoldi(const LinearMap& map, Index size) : map_(map), basis_(size, 0) {}

  std::optional<DominantSpectrum> run(const ArnoldiGoal& goal) {
    const auto most = signed_index(largest_dense_spectrum);
    const Index size = basis_.rows();
    Index steps = goal.count < basis_size() || goal.level > 0 ? usual_steps : size;
    while (locked_ + steps < size) {
      start(steps);
      if (!extend(0, probing_steps)) return std::nullopt;
      if (is_met(goal)) return result();
      if (!extend(probing_steps, steps)) return std::nullopt;
      if (is_met(goal) || locked_ + steps > most) return result();
      if (lock(steps)) continue;
      if (level_ <= goal.fallback_level || 2 * steps > most) return result();
      steps *= 2;
    }
    if (size > most) return DominantSpectrum{unbounded, {}};
    basis_ = Matrix::Identity(size, size);
    locked_ = size;
    level_ = 0;
    return result();
  }

  /// One application beforehand removes what a compact map nearly annihilates.
  std::optional<Eigen::VectorXcd> estimate(Index steps) {
    start(steps);
    const Vector image = map_(basis_.col(0));
    if (image.stableNorm() > 0) set_column(0, image / image.stableNorm());
    return extend(0, steps) ? std::optional(ritz_.values) : std::nullopt;
  }

 private:
  [[nodiscard]] size_t basis_size() const { return static_cast<size_t>(basis_.rows()); }

  /// Removes the first columns from a vector, and returns how much of each it held. Twice is enough.
  Vector orthogonalise(Vector& vector, Index columns) const {
    check_deadline();
    Vector shares = Vector::Zero(columns);
    for (int pass = 0; pass < 2; ++pass) {
      const Vector part = basis_.leftCols(columns).transpose() * vector;
      vector.noalias() -= basis_.leftCols(columns) * part;
      shares += part;
    }
    return shares;
  }

  void set_column(Index column, Vector vector) {
    orthogonalise(vector, column);
    basis_.col(column) = vector.normalized();
  }

  void set_random_column(Index column) {
    Vector vector(basis_.rows());
    for (double& entry : vector) entry = std::ldexp(static_cast<double>(random_()), -31) - 1;
    set_column(column, vector);
  }

  void start(Index steps) {
    basis_.conservativeResize(Eigen::NoChange, locked_ + steps + 1);
    hessenberg_ = Matrix::Zero(steps + 1, steps);
    set_random_column(locked_);
  }

  /// Takes the steps from `first` to `last`, and finds the Ritz pairs.
  bool extend(Index first, Index last) {
    for (Index step = first; step < last; ++step) {
      const Index next = locked_ + step + 1;
      Vector image = map_(basis_.col(next - 1));
      const double before = image.stableNorm();
      hessenberg_.col(step).head(step + 1) = orthogonalise(image, next).tail(step + 1);
      const double remainder = image.stableNorm();
      if (remainder > noise_share * before) {
        hessenberg_(step + 1, step) = remainder;
        basis_.col(next) = image / remainder;
      } else {
        set_random_column(next);
      }
    }
    std::optional<Spectrum> ritz = spectrum_of(hessenberg_.topLeftCorner(last, last), first > 0);
    if (!ritz) return false;
    ritz_ = std::move(*ritz);
    level_ = ritz_margin * ritz_.values.cwiseAbs().maxCoeff();
    return true;
  }

  [[nodiscard]] double noise() const {
    return magnitudes_.empty() ? 0 : noise_share * *std::max_element(magnitudes_.begin(), magnitudes_.end());
  }

  bool is_met(const ArnoldiGoal& goal) {
    if (level_ <= noise()) level_ = 0;
    const auto above =
        std::count_if(magnitudes_.begin(), magnitudes_.end(), [&](double size) { return size > level_; });
    return level_ <= goal.level || static_cast<size_t>(above) >= goal.count;
  }

  /// Returns whether any Ritz pair has converged.
  bool lock(Index steps) {
    const double least = std::max(noise(), converged_residual * level_);
    std::vector<Index> columns;
    for (Index c = 0; c < steps; c += ritz_.values(c).imag() == 0 ? 1 : 2) {
      const double size = std::abs(ritz_.values(c));
      const auto vector = ritz_.vectors.middleCols(c, ritz_.values(c).imag() == 0 ? 1 : 2);
      const double residual = hessenberg_(steps, steps - 1) * vector.row(steps - 1).norm() / vector.norm();
      for (Index part = 0; part < vector.cols() && size > least && residual <= converged_residual * size;
           ++part) {
        columns.push_back(c + part);
        magnitudes_.push_back(size);
      }
    }
    const Matrix chosen = ritz_.vectors(Eigen::indexing::all, columns);
    const Matrix vectors = basis_.middleCols(locked_, steps) * chosen;
    for (Index c = 0; c < vectors.cols(); ++c) set_column(locked_++, vectors.col(c));
    return !columns.empty();
  }

  /// The eigenpairs of the map on the locked vectors.
  [[nodiscard]] std::optional<DominantSpectrum> result() const {
    if (locked_ == 0) return DominantSpectrum{level_, {}};
    const Matrix locked = basis_.leftCols(locked_);
    Matrix images(basis_.rows(), locked_);
    for (Index c = 0; c < locked_; ++c) images.col(c) = map_(locked.col(c));
    std::optional<Spectrum> spectrum = spectrum_of(locked.transpose() * images, true);
    if (!spectrum) return std::nullopt;
    spectrum->vectors = locked * spectrum->vectors;
    const double least = noise_share * spectrum->values.cwiseAbs().maxCoeff();
    for (std::complex<double>& value : spectrum->values) value = std::abs(value) > least ? value : 0;
    return DominantSpectrum{level_, std::move(*spectrum)};
  }

  const LinearMap& map_;
  /// The locked vectors, then the Krylov space.
  Matrix basis_, hessenberg_;
  Index locked_ = 0;
  /// Of the locked eigenvalues.
  std::vector<double> magnitudes_;
  Spectrum ritz_;
  double level_ = unbounded;
  std::mt19937 random_;
};

}  // namespace

std::optional<DominantSpectrum> dominant_spectrum(const LinearMap& map, size_t size,
                                                  const ArnoldiGoal& goal) {
  return Arnoldi(map, signed_index(size)).run(goal);
}

std::optional<Eigen::VectorXcd> ritz_values(const LinearMap& map, size_t size, size_t steps) {
  return Arnoldi(map, signed_index(size)).estimate(signed_index(std::min(steps, size - 1)));
}

}  // namespace bvpkit::detail
