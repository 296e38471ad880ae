#pragma once

#include <array>
#include <cmath>
#include <complex>
#include <span>
#include <vector>

#include "collocation/sampler.hpp"

namespace bvpkit::detail {

/// The equations linearised and frozen at one point, as a system y' = M y in the derivatives below the
/// highest. Its solutions exp(lambda t) are the modes, and the eigenvalues lambda of M their rates. Integrals
/// are left out.
class FrozenEquations {
 public:
  /// The modes beyond some real part, as `count` rows each: a basis, and the functionals that give a state's
  /// coordinates in it.
  struct Subspace {
    size_t count = 0;
    std::vector<double> basis{}, coordinates{};
  };

  explicit FrozenEquations(const Model& model);

  /// The size of M.
  [[nodiscard]] size_t states() const { return states_; }

  /// At one of the points at which `sampler` last evaluated partial derivatives. Returns whether the
  /// equations determine the highest derivatives there. The functions below need that.
  bool freeze(const Sampler& sampler, size_t point) {
    if (!is_scalar_) return freeze_system(sampler, point);
    const auto partial = [&](size_t d) {
      return entries_[d] == absent ? 0 : flat(sampler.partials(entries_[d]))[point];
    };
    const double factor = -1 / partial(2);
    coefficients_ = {factor * partial(0), factor * partial(1)};
    return std::isfinite(coefficients_[0] + coefficients_[1]);
  }

  [[nodiscard]] double trace() const;
  /// Whether a bound shows that every |lambda| is below `rate`, which is cheaper than finding them.
  bool is_slower_than(double rate) {
    return is_scalar_ ? std::abs(coefficients_[0]) < rate * (rate - std::abs(coefficients_[1]))
                      : is_system_slower_than(rate);
  }
  /// A complex pair is listed twice. Empty if the iteration fails.
  std::span<const std::complex<double>> rates();
  /// The modes with Re(lambda) / `boundary` > 1. No rate may lie on that line.
  Subspace beyond(double boundary);

 private:
  static constexpr size_t absent = ~size_t{0};

  bool freeze_system(const Sampler& sampler, size_t point);
  void sort_entries();
  bool fill_matrix(const Sampler& sampler, size_t point);
  bool is_system_slower_than(double rate);

  const Model& model_;
  size_t states_ = 0;
  /// A single equation of second order, y'' = coefficients[0] y + coefficients[1] y', needs no matrix.
  bool is_scalar_ = false;
  std::array<size_t, 3> entries_{absent, absent, absent};
  std::array<double, 2> coefficients_{};
  std::array<std::complex<double>, 2> scalar_rates_{};
  /// The partial derivatives by the highest derivatives, and by the states.
  std::vector<LeadingMatrix::Cell> leading_, lower_;
  /// The last state of each unknown, which its highest derivative is the slope of.
  std::vector<size_t> last_states_;
  /// Whether each equation has just one highest derivative, and its own.
  bool is_explicit_ = false;
  /// With constant coefficients the first M serves for all points.
  bool has_constant_partials_ = false, is_frozen_ = false;
  /// By columns: M, the M that `rates_` belong to, and room for another.
  std::vector<double> matrix_, rated_, work_;
  std::vector<std::complex<double>> rates_;
};

}  // namespace bvpkit::detail
