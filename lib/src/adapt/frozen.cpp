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
      is_scalar_(model.layout->unknowns() == 1 && states_ == 2) {
  const std::vector<Entry>& pattern = model.equations.pattern();
  for (size_t e = 0;
       is_scalar_ && e < pattern.size() && pattern[e].input < model.layout->first_parameter_input(); ++e)
    entries_[model.layout->slot(pattern[e].input).derivative] = e;
}

void FrozenEquations::sort_entries() {
  const Layout& layout = *model_.layout;
  const std::vector<Entry>& pattern = model_.equations.pattern();
  const LeadingMatrix& structure = model_.leading;
  std::vector<size_t> first(structure.size() + 1);
  std::partial_sum(structure.orders.begin(), structure.orders.end(), first.begin() + 1);
  for (size_t j = 0; j < structure.size(); ++j)
    last_states_.push_back(structure.orders[j] > 0 ? first[j + 1] - 1 : absent);
  for (size_t e = 0; e < pattern.size() && pattern[e].output < structure.size(); ++e) {
    if (pattern[e].input >= layout.first_parameter_input()) continue;
    const size_t j = layout.slot(pattern[e].input).unknown;
    if (j >= structure.size()) continue;
    const size_t derivative = layout.slot(pattern[e].input).derivative + structure.shifts[pattern[e].output];
    if (derivative == structure.orders[j]) {
      leading_.push_back({e, pattern[e].output, j});
    } else {
      lower_.push_back({e, pattern[e].output, first[j] + derivative});
    }
  }
  has_constant_partials_ = model_.equations.has_constant_partials();
  is_explicit_ = structure.is_triangular && leading_.size() == structure.size();
}

bool FrozenEquations::freeze_system(const Sampler& sampler, size_t point) {
  if (states_ == 0) return false;
  if (last_states_.empty()) {
    sort_entries();
  } else if (has_constant_partials_) {
    return is_frozen_;
  }
  return is_frozen_ = fill_matrix(sampler, point);
}

bool FrozenEquations::fill_matrix(const Sampler& sampler, size_t point) {
  const auto partial = [&](const LeadingMatrix::Cell& cell) {
    return flat(sampler.partials(cell.entry))[point];
  };
  matrix_.assign(states_ * states_, 0);
  Eigen::Map<Matrix> matrix(matrix_.data(), signed_index(states_), signed_index(states_));
  matrix.diagonal(1).setOnes();
  if (is_explicit_) {
    for (const LeadingMatrix::Cell& cell : leading_) {
      if (!(std::abs(partial(cell)) > 0 && std::abs(partial(cell)) < unbounded)) return false;
      if (const size_t state = last_states_[cell.column]; state != absent && state + 1 < states_)
        matrix_[(state + 1) * states_ + state] = 0;
    }
    for (const LeadingMatrix::Cell& cell : lower_) {
      const LeadingMatrix::Cell& pivot = leading_[cell.row];
      if (const size_t state = last_states_[pivot.column]; state != absent)
        matrix_[cell.column * states_ + state] = -partial(cell) / partial(pivot);
    }
    return matrix.allFinite();
  }
  const size_t size = last_states_.size();
  Matrix leading = zero_matrix(size, size);
  Matrix lower = zero_matrix(size, states_);
  for (const LeadingMatrix::Cell& cell : leading_) at(leading, cell.row, cell.column) = partial(cell);
  for (const LeadingMatrix::Cell& cell : lower_) at(lower, cell.row, cell.column) = partial(cell);
  const Matrix highest = DenseLu(std::move(leading)).solve(lower);
  for (size_t j = 0; j < size; ++j) {
    if (last_states_[j] != absent) matrix.row(signed_index(last_states_[j])) = -highest.row(signed_index(j));
  }
  return matrix.allFinite();
}

double FrozenEquations::trace() const {
  return is_scalar_ ? coefficients_[1] : as_matrix(matrix_, states_).trace();
}

/// The spectral radius of M is at most that of |M|, whatever the units. That is below `rate` exactly if
/// elimination on rate I - |M| has positive pivots.
bool FrozenEquations::is_system_slower_than(double rate) {
  work_.resize(matrix_.size());
  Eigen::Map<Matrix> rest(work_.data(), signed_index(states_), signed_index(states_));
  rest = -as_matrix(matrix_, states_).cwiseAbs();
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
  if (matrix_ == rated_) return rates_;  // as for constant coefficients
  rated_ = matrix_;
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
