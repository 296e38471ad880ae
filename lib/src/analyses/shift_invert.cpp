#include "analyses/shift_invert.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "analyses/eigen_mesh.hpp"
#include "collocation/transfer.hpp"

namespace bvpkit::detail {
namespace {

constexpr size_t in_tail = ~size_t{0};
/// Where the coefficient of the eigenvalue vanishes, it counts as this share of its largest value.
constexpr double least_density = 1e-12;
/// The logarithm of the range of the weights for a drift. Where they are least, the 1e-11 of a converged
/// vector grows to 1e-5 in its function.
constexpr double widest_drift = 14;

double& entry_of(Piecewise& residual, size_t interval, size_t index) {
  return interval == in_tail ? residual.tail()[index] : residual.at(interval, index);
}

/// If A y = lambda w y is self-adjoint, its residuals f = w y have the norm integral of f^2 / w. A row for
/// each equation, with 1 / sqrt(w max w) at each sample.
Matrix symmetrising_weights(const Symbol& symbol) {
  Matrix weights = zero_matrix(symbol.layout().unknowns(), symbol.samples().size());
  for (Eigen::Index s = 0; const FrozenPencil& sample : symbol.samples()) {
    if (sample.b.allFinite()) weights.col(s) = sample.b.cwiseAbs().rowwise().maxCoeff();
    ++s;
  }
  for (auto row : weights.rowwise()) {
    const double largest = row.maxCoeff() > 0 ? row.maxCoeff() : 1;
    row = (row.array() / largest).max(least_density).rsqrt() / largest;
  }
  return weights;
}

/// exp(-integral of the mean rate) at each sample, as far as its range allows.
Vector drift_weights(const Symbol& symbol) {
  const std::vector<FrozenPencil>& samples = symbol.samples();
  Vector logs = Vector::Zero(std::ssize(samples));
  for (size_t s = 1; s < samples.size(); ++s) {
    const std::vector<Complex> rates = samples[s].rates(0);
    double drift = 0;
    for (const Complex rate : rates) drift += rate.real() / static_cast<double>(rates.size());
    // What is left of large rates that cancel is rounding.
    if (std::abs(drift) < least_density * samples[s].fastest_rate(0)) drift = 0;
    logs(signed_index(s)) = logs(signed_index(s - 1)) - drift * (samples[s].place - samples[s - 1].place);
  }
  const double range = logs.maxCoeff() - logs.minCoeff();
  return (logs * (widest_drift / std::max(widest_drift, range))).array().exp();
}

}  // namespace

ShiftInvert::ShiftInvert(const Pencil& pencil, const Symbol& symbol, bool removes_drift, Work& work)
    : pencil_(pencil),
      symbol_(symbol),
      work_(work),
      scheme_(Scheme::of(Nodes::gauss, survey_stages)),
      b_(pencil.b),
      sample_weights_(symmetrising_weights(symbol)) {
  inverse_.choose(pencil.solver);
  product_.select(b_, *scheme_);
  if (removes_drift) sample_weights_ *= drift_weights(symbol).asDiagonal();
}

void ShiftInvert::use_mesh(MeshPtr mesh) {
  zero_ = Piecewise(std::move(mesh), {b_.layout, scheme_->stages()});
  const std::vector<FrozenPencil>& samples = symbol_.samples();
  const size_t equations = pencil_.b.equations.size();
  std::vector<double> weights;
  rows_.clear();
  for (size_t j = 0; j < equations; ++j) {
    for (size_t i = 0; i < zero_.mesh().intervals() && !Graph::is_constant(pencil_.b.equations[j]); ++i) {
      for (size_t q = 0; q < scheme_->stages(); ++q) {
        const double s = scheme_->grid().points()[q];
        const double place = zero_.mesh()[i] + s * zero_.mesh().width(i);
        const auto next =
            std::partition_point(samples.begin(), samples.end() - 1,
                                 [&](const FrozenPencil& other) { return other.place < place; });
        // Gauss weights are nearly proportional to sqrt(s (1 - s)).
        weights.push_back(sample_weights_(signed_index(j), next - samples.begin()) *
                          std::sqrt(zero_.mesh().width(i) * std::sqrt(s * (1 - s))));
        rows_.push_back({i, zero_.space().first_stage_row(j) + q, j});
      }
    }
  }
  for (size_t c = 0; c < pencil_.b.conditions.size(); ++c) {
    if (Graph::is_constant(pencil_.b.conditions[c])) continue;
    rows_.push_back({in_tail, c, equations + c});
    weights.push_back(1);
  }
  weights_ = Eigen::Map<const Vector>(weights.data(), std::ssize(weights));
}

/// The units of different equations and conditions are unrelated. This scales each so that it gives to the
/// others as much as it takes from them.
void ShiftInvert::balance_groups() {
  for (size_t first = 0, last = 0; first < rows_.size(); first = last) {
    while (last < rows_.size() && rows_[last].group == rows_[first].group) ++last;
    if (first == 0) continue;
    Vector own = Vector::Zero(weights_.size());
    own.segment(signed_index(first), signed_index(last - first)).setOnes();
    const Vector others = Vector::Ones(own.size()) - own;
    Vector probe(own.size());
    for (Eigen::Index r = 0; r < probe.size(); ++r) probe(r) = std::cos(static_cast<double>(r * r));
    const double given = apply(probe.cwiseProduct(own)).cwiseProduct(others).stableNorm();
    const double taken = apply(probe.cwiseProduct(others)).cwiseProduct(own).stableNorm();
    if (std::isnormal(given / taken))
      weights_.segment(signed_index(first), signed_index(last - first)) *= std::sqrt(given / taken);
  }
}

Vector ShiftInvert::rows_of(Piecewise& residual) const {
  Vector values(weights_.size());
  for (Eigen::Index r = 0; const Row& row : rows_) values(r++) = entry_of(residual, row.interval, row.index);
  return values.cwiseProduct(weights_);
}

Piecewise ShiftInvert::inverse_of(const Vector& values) {
  Piecewise x = zero_;
  const Vector plain = values.cwiseQuotient(weights_);
  for (Eigen::Index r = 0; const Row& row : rows_) entry_of(x, row.interval, row.index) = plain(r++);
  x.fill_padding();
  inverse_.solve(x);
  return x;
}

Vector ShiftInvert::apply(const Vector& values) {
  product_.evaluate(inverse_of(values), residual_);
  return rows_of(residual_);
}

double ShiftInvert::typical_eigenvalue(MeshPtr mesh) {
  use_mesh(std::move(mesh));
  Piecewise x = zero_;
  for (size_t j = 0; j < x.layout().unknowns(); ++j) {
    const auto wave = [&](double t) {
      return std::cos(3 * (t - pencil_.a.interval.left) / pencil_.a.length() + static_cast<double>(j) + 0.4);
    };
    interpolate(
        [&](std::span<const double> points, std::span<double> values) {
          std::transform(points.begin(), points.end(), values.begin(), wave);
        },
        j, x);
  }
  inverse_.select(shifted_.emplace(pencil_.a), *scheme_);
  inverse_.evaluate(x, residual_);
  const Vector top = rows_of(residual_);
  product_.evaluate(x, residual_);
  const Vector quotients = top.cwiseQuotient(rows_of(residual_)).cwiseAbs();
  std::vector<double> ratios(quotients.begin(), quotients.end());
  std::erase_if(ratios, [](double ratio) { return !std::isnormal(ratio); });
  std::sort(ratios.begin(), ratios.end());
  return ratios.empty() ? 1 : ratios[ratios.size() / 2];
}

std::optional<ShiftInvert::Found> ShiftInvert::solve(MeshPtr mesh, double shift, const Goal& goal) {
  use_mesh(std::move(mesh));
  inverse_.select(shifted_.emplace(pencil_.at(shift)), *scheme_);
  ++work_.meshes;
  ++work_.factorisations;
  if (inverse_.linearise(zero_, std::vector<double>(b_.layout->unknowns() + b_.layout->parameters(), 1),
                         residual_) != DiscreteSystem::Outcome::ready)
    return std::nullopt;
  balance_groups();
  const std::optional<DominantSpectrum> dominant =
      dominant_spectrum([&](const Vector& values) { return apply(values); }, rows_.size(),
                        {1 / goal.radius, goal.count, 1 / goal.fallback_radius});
  work_.evaluations +=
      std::exchange(inverse_.sampler.evaluations, 0) + std::exchange(product_.sampler.evaluations, 0);
  if (!dominant) return std::nullopt;
  Found found{{}, std::min(1 / dominant->level, goal.radius)};
  const auto& [values, vectors] = dominant->spectrum;
  for (Eigen::Index c = 0; c < values.size(); ++c) {
    if (values(c).imag() < 0 || !(std::abs(values(c)) > 1 / found.radius)) continue;
    found.candidates.push_back({shift - 1.0 / values(c), {inverse_of(vectors.col(c))}});
    if (values(c).imag() > 0) found.candidates.back().functions.push_back(inverse_of(vectors.col(c + 1)));
  }
  return found;
}

}  // namespace bvpkit::detail
