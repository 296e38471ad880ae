#include "analyses/eigen_basis.hpp"

#include <cmath>

namespace bvpkit::detail {
namespace {

/// A function that keeps less than this share of its squared norm depends on the others. The basis is nearly
/// orthogonal, so the shares are near 1 or at the level of Newton's last correction.
constexpr double dependent_share = 1e-6;

/// The weights W of an orthonormal basis of half the dimension, by Gram-Schmidt with pivoting.
std::optional<Eigen::MatrixXcd> half_basis(const Eigen::MatrixXcd& products) {
  const Eigen::Index size = products.rows();
  Eigen::MatrixXcd rest = products.diagonal().real().cwiseSqrt().cwiseInverse().asDiagonal();
  Eigen::MatrixXcd basis(size, size / 2);
  for (Eigen::Index c = 0;; ++c) {
    const Eigen::MatrixXcd images = products.lazyProduct(rest);
    Eigen::Index pivot = 0;
    const double squares = rest.conjugate().cwiseProduct(images).real().colwise().sum().maxCoeff(&pivot);
    if ((squares > dependent_share) != (2 * c < size) || 2 * c + 1 == size) return std::nullopt;
    if (2 * c == size) return basis;
    basis.col(c) = rest.col(pivot) / std::sqrt(squares);
    const Eigen::MatrixXcd shares = basis.col(c).adjoint().lazyProduct(images);
    rest -= basis.col(c).lazyProduct(shares);
  }
}

/// [Re M, -Im M; Im M, Re M] has the eigenvalues of M and their conjugates. A shift puts those of M above the
/// real axis, where the vector of each is (v, -i v).
std::optional<std::pair<Eigen::VectorXcd, Eigen::MatrixXcd>> complex_spectrum(Eigen::MatrixXcd matrix) {
  const Eigen::Index size = matrix.rows();
  const std::complex<double> centre = matrix(0, 0);
  matrix.diagonal().array() -= centre;
  const std::complex<double> lift(0, 2 * matrix.norm());
  matrix.diagonal().array() += lift;
  Matrix real(2 * size, 2 * size);
  real << matrix.real(), -matrix.imag(), matrix.imag(), matrix.real();
  const std::optional<Spectrum> spectrum = spectrum_of(real, true);
  if (!spectrum) return std::nullopt;
  Eigen::VectorXcd values(size);
  Eigen::MatrixXcd vectors(size, size);
  for (Eigen::Index c = 0; c < size; ++c) {
    values(c) = spectrum->values(2 * c) - lift + centre;
    vectors.col(c).real() = spectrum->vectors.col(2 * c).head(size);
    vectors.col(c).imag() = spectrum->vectors.col(2 * c + 1).head(size);
  }
  return std::pair(values, vectors);
}

}  // namespace

std::optional<std::vector<Combination>> real_combinations(const Matrix& matrix, double allowed) {
  const std::optional<Spectrum> spectrum = spectrum_of(matrix, true);
  if (!spectrum) return std::nullopt;
  const Eigen::Index size = matrix.rows();
  const bool is_multiple = (matrix - matrix(0, 0) * Matrix::Identity(size, size)).norm() < allowed;
  std::vector<Combination> combinations;
  for (Eigen::Index c = 0; c < size; ++c) {
    const std::complex<double> value = spectrum->values(c);
    if (is_multiple) {
      combinations.push_back({value.real(), Vector::Unit(size, c), {}, std::abs(value.imag())});
    } else if (value.imag() == 0) {
      combinations.push_back({value, spectrum->vectors.col(c)});
    } else if (value.imag() > 0) {
      combinations.push_back({value, spectrum->vectors.col(c), spectrum->vectors.col(c + 1)});
    } else {
      combinations.push_back({value, spectrum->vectors.col(c - 1), -spectrum->vectors.col(c)});
    }
  }
  return combinations;
}

/// With X = (X W) C, the matrix on the basis X W is C L W.
std::optional<std::vector<Combination>> complex_combinations(const Matrix& matrix,
                                                             const Eigen::MatrixXcd& products,
                                                             double allowed) {
  const std::optional<Eigen::MatrixXcd> basis = half_basis(products);
  if (!basis) return std::nullopt;
  const Eigen::Index size = basis->cols();
  const Eigen::MatrixXcd coordinates = basis->adjoint().lazyProduct(products);
  const Eigen::MatrixXcd images = Eigen::MatrixXcd(matrix).lazyProduct(*basis);
  const Eigen::MatrixXcd small = coordinates.lazyProduct(images);
  const Eigen::MatrixXcd identity = Eigen::MatrixXcd::Identity(size, size);
  const double spread = (small - small(0, 0) * identity).norm();
  auto spectrum = spread > 0 ? complex_spectrum(small)
                             : std::optional(std::pair(Eigen::VectorXcd(small.diagonal()), identity));
  if (!spectrum) return std::nullopt;
  if (spread < allowed) spectrum->second = identity;

  Matrix stacked(2 * size, 2 * size);
  stacked << coordinates.real(), coordinates.imag();
  const DenseLu factors(stacked);
  std::vector<Combination> combinations;
  for (Eigen::Index c = 0; c < size; ++c) {
    const Eigen::VectorXcd vector = spectrum->second.col(c);
    Matrix sides(2 * size, 2);
    sides << vector.real(), vector.imag(), vector.imag(), -vector.real();
    const Matrix weights = factors.solve(sides);
    combinations.push_back({spectrum->first(c), weights.col(0), weights.col(1)});
  }
  return combinations;
}

}  // namespace bvpkit::detail
