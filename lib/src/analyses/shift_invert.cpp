#include "analyses/shift_invert.hpp"

#include <algorithm>
#include <cmath>

#include "collocation/transfer.hpp"

namespace bvpkit::detail {
namespace {

constexpr size_t in_tail = ~size_t{0};

}  // namespace

ShiftInvert::ShiftInvert(const Pencil& pencil, MeshPtr mesh, size_t stages, double target)
    : scheme_(Scheme::of(Nodes::gauss, stages)), b_(pencil.b), zero_(std::move(mesh), {b_.layout, stages}) {
  inverse_.choose(pencil.solver);
  product_.select(b_, *scheme_);
  for (size_t j = 0; j < pencil.b.equations.size(); ++j) {
    for (size_t i = 0; i < zero_.mesh().intervals() && !Graph::is_constant(pencil.b.equations[j]); ++i) {
      for (size_t q = 0; q < stages; ++q) rows_.push_back({i, zero_.space().first_stage_row(j) + q});
    }
  }
  for (size_t c = 0; c < pencil.b.conditions.size(); ++c) {
    if (!Graph::is_constant(pencil.b.conditions[c])) rows_.push_back({in_tail, c});
  }
  shift_ = target - 0.0371 * std::max(typical_eigenvalue(pencil), 1e-3 * std::abs(target));
  inverse_.select(shifted_.emplace(pencil.at(shift_)), *scheme_);
}

double& ShiftInvert::entry(Piecewise& residual, const Row& row) {
  return row.interval == in_tail ? residual.tail()[row.index] : residual.at(row.interval, row.index);
}

/// The median of |A x| / |B x| for a smooth x.
double ShiftInvert::typical_eigenvalue(const Pencil& pencil) {
  Piecewise x = zero_;
  for (size_t j = 0; j < x.layout().unknowns(); ++j) {
    const auto wave = [&](double t) {
      return std::cos(3 * (t - pencil.a.interval.left) / pencil.a.length() + static_cast<double>(j) + 0.4);
    };
    interpolate(
        [&](std::span<const double> points, std::span<double> values) {
          std::transform(points.begin(), points.end(), values.begin(), wave);
        },
        j, x);
  }
  const Model a(pencil.a);
  inverse_.select(a, *scheme_);
  Piecewise top;
  Piecewise bottom;
  inverse_.evaluate(x, top);
  product_.evaluate(x, bottom);
  std::vector<double> ratios;
  for (const Row& row : rows_) ratios.push_back(std::abs(entry(top, row) / entry(bottom, row)));
  std::erase_if(ratios, [](double ratio) { return !std::isnormal(ratio); });
  std::sort(ratios.begin(), ratios.end());
  return ratios.empty() ? 1 : ratios[ratios.size() / 2];
}

Piecewise ShiftInvert::inverse_of(const Vector& values) {
  Piecewise x = zero_;
  for (size_t r = 0; r < size(); ++r) entry(x, rows_[r]) = values(signed_index(r));
  x.fill_padding();
  inverse_.solve(x);
  return x;
}

std::optional<std::vector<ShiftInvert::Candidate>> ShiftInvert::solve(bool with_vectors) {
  Piecewise residual;
  if (inverse_.linearise(zero_, std::vector<double>(b_.layout->unknowns(), 1), residual) !=
      DiscreteSystem::Outcome::ready)
    return std::nullopt;
  Matrix matrix = zero_matrix(size(), size());
  for (size_t c = 0; c < size(); ++c) {
    product_.evaluate(inverse_of(Vector::Unit(signed_index(size()), signed_index(c))), residual);
    for (size_t r = 0; r < size(); ++r) at(matrix, r, c) = entry(residual, rows_[r]);
  }
  std::optional<Spectrum> spectrum = spectrum_of(std::move(matrix), with_vectors);
  if (!spectrum) return std::nullopt;
  vectors_ = std::move(spectrum->vectors);
  const double noise = 1e-13 * spectrum->values.cwiseAbs().maxCoeff();
  std::vector<Candidate> candidates;
  for (size_t c = 0; c < size(); ++c) {
    const std::complex<double> inverse = spectrum->values(signed_index(c));
    if (inverse.imag() >= 0 && std::abs(inverse) > noise) candidates.push_back({shift_ - 1.0 / inverse, c});
  }
  return candidates;
}

Piecewise ShiftInvert::function(size_t column) { return inverse_of(vectors_.col(signed_index(column))); }

}  // namespace bvpkit::detail
