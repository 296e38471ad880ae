#include "adapt/frozen.hpp"

#include <cmath>
#include <numeric>

#include "base/matrix.hpp"

namespace bvpkit::detail {
namespace {

Eigen::Map<const Matrix> as_matrix(const std::vector<double>& entries, size_t size) {
  return {entries.data(), signed_index(size), signed_index(size)};
}

/// The projector on the modes with positive real part, (I + sign(A)) / 2, by Newton's iteration
/// S <- (S + S^-1) / 2 with the determinant scaled to 1. Unlike eigenvectors, it exists for a multiple rate.
Matrix growing_projector(Matrix sign) {
  constexpr int most_iterations = 60;
  constexpr double settled = 1e-5;  // the next step squares it
  const Matrix identity = Matrix::Identity(sign.rows(), sign.cols());
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    const DenseLu factors(sign);
    const double scale = std::exp(-factors.log_determinant() / static_cast<double>(sign.rows()));
    const Matrix next = 0.5 * (scale * sign + factors.solve(identity) / scale);
    const double change = (next - sign).norm();
    sign = next;
    if (!(change > settled * sign.norm())) break;
  }
  return 0.5 * (identity + sign);
}

}  // namespace

FrozenEquations::FrozenEquations(const Model& model)
    : model_(model),
      states_(std::accumulate(model.leading.orders.begin(), model.leading.orders.end(), size_t{0})),
      is_scalar_(model.layout->unknowns() == 1 && states_ == 2) {}

bool FrozenEquations::freeze(const Sampler& sampler, size_t point) {
  const Layout& layout = *model_.layout;
  const std::vector<Entry>& pattern = model_.equations.pattern();
  if (is_scalar_) {
    std::array<double, 3> partials{};
    for (size_t e = 0; e < pattern.size() && pattern[e].input < layout.first_parameter_input(); ++e)
      partials[layout.slot(pattern[e].input).derivative] = flat(sampler.partials(e))[point];
    const double factor = -1 / partials[2];
    coefficients_ = {factor * partials[0], factor * partials[1]};
    return std::isfinite(coefficients_[0] + coefficients_[1]);
  }
  if (states_ == 0) return false;
  const LeadingMatrix& structure = model_.leading;
  std::vector<size_t> first(structure.size() + 1);
  std::partial_sum(structure.orders.begin(), structure.orders.end(), first.begin() + 1);
  Matrix leading = zero_matrix(structure.size(), structure.size());
  Matrix lower = zero_matrix(structure.size(), states_);
  for (size_t e = 0; e < pattern.size() && pattern[e].output < structure.size(); ++e) {
    if (pattern[e].input >= layout.first_parameter_input()) continue;
    const size_t j = layout.slot(pattern[e].input).unknown;
    if (j >= structure.size()) continue;
    const size_t derivative = layout.slot(pattern[e].input).derivative + structure.shifts[pattern[e].output];
    const bool leads = derivative == structure.orders[j];
    at(leads ? leading : lower, pattern[e].output, leads ? j : first[j] + derivative) =
        flat(sampler.partials(e))[point];
  }
  const Matrix highest = DenseLu(std::move(leading)).solve(lower);
  matrix_.assign(states_ * states_, 0);
  Eigen::Map<Matrix> matrix(matrix_.data(), signed_index(states_), signed_index(states_));
  matrix.diagonal(1).setOnes();
  for (size_t j = 0; j < structure.size(); ++j) {
    if (structure.orders[j] > 0) matrix.row(signed_index(first[j + 1] - 1)) = -highest.row(signed_index(j));
  }
  return matrix.allFinite();
}

double FrozenEquations::trace() const {
  return is_scalar_ ? coefficients_[1] : as_matrix(matrix_, states_).trace();
}

/// The spectral radius of M is at most that of |M|, whatever the units. That is below `rate` exactly if
/// elimination on rate I - |M| has positive pivots.
bool FrozenEquations::is_slower_than(double rate) const {
  if (is_scalar_) return std::abs(coefficients_[0]) < rate * (rate - std::abs(coefficients_[1]));
  Matrix rest = -as_matrix(matrix_, states_).cwiseAbs();
  rest.diagonal().array() += rate;
  for (Eigen::Index p = 0; p < rest.rows(); ++p) {
    if (!(rest(p, p) > 0)) return false;
    for (Eigen::Index c = p + 1; c < rest.cols(); ++c) {
      if (rest(p, c) != 0) rest.col(c) -= rest(p, c) / rest(p, p) * rest.col(p);
    }
  }
  return true;
}

std::span<const std::complex<double>> FrozenEquations::rates() {
  if (is_scalar_) {
    const double half = coefficients_[1] / 2;
    const double discriminant = half * half + coefficients_[0];
    const double root = std::sqrt(std::abs(discriminant));
    const double fast = half + std::copysign(root, half);
    if (discriminant < 0) {
      scalar_rates_ = {{{half, root}, {half, -root}}};
    } else {
      scalar_rates_ = {fast, fast == 0 ? 0 : -coefficients_[0] / fast};
    }
    return scalar_rates_;
  }
  rates_.clear();
  if (states_ == 1) {
    rates_.emplace_back(matrix_[0]);
  } else if (const auto spectrum = spectrum_of(as_matrix(matrix_, states_), false)) {
    rates_.assign(spectrum->values.begin(), spectrum->values.end());
  }
  return rates_;
}

FrozenEquations::Subspace FrozenEquations::beyond(double boundary) {
  if (is_scalar_) {
    const double first = rates()[0].real();
    const double second = scalar_rates_[1].real();
    if (first / boundary > 1 && second / boundary > 1) return {2, {1, 0, 0, 1}, {1, 0, 0, 1}};
    const auto [own, other] = first / boundary > 1 ? std::pair(first, second) : std::pair(second, first);
    return {1, {1, own}, {other / (other - own), -1 / (other - own)}};
  }
  Matrix shifted = as_matrix(matrix_, states_) / boundary;
  shifted.diagonal().array() -= 1;
  const Vector scales = balance(shifted);
  const Matrix projector = growing_projector(std::move(shifted));
  if (!projector.allFinite()) return {};
  Subspace subspace{
      static_cast<size_t>(std::clamp(std::round(projector.trace()), 0.0, static_cast<double>(states_)))};
  Matrix rest = projector;
  for (size_t c = 0; c < subspace.count; ++c) {  // Gram-Schmidt with pivoting
    Eigen::Index longest = 0;
    rest.colwise().squaredNorm().maxCoeff(&longest);
    const Vector direction = rest.col(longest).normalized();
    for (Eigen::Index s = 0; s < rest.cols(); ++s) {
      subspace.basis.push_back(direction(s) * scales(s));
      subspace.coordinates.push_back(direction.dot(projector.col(s)) / scales(s));
      rest.col(s) -= direction.dot(rest.col(s)) * direction;
    }
  }
  return subspace;
}

}  // namespace bvpkit::detail
