#pragma once

#include <array>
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
  bool freeze(const Sampler& sampler, size_t point);

  [[nodiscard]] double trace() const;
  /// Whether a bound shows that every |lambda| is below `rate`, which is cheaper than finding them.
  [[nodiscard]] bool is_slower_than(double rate) const;
  /// A complex pair is listed twice. Empty if the iteration fails.
  std::span<const std::complex<double>> rates();
  /// The modes with Re(lambda) / `boundary` > 1. No rate may lie on that line.
  Subspace beyond(double boundary);

 private:
  const Model& model_;
  size_t states_ = 0;
  /// A single equation of second order, y'' = coefficients[0] y + coefficients[1] y', needs no matrix.
  bool is_scalar_ = false;
  std::array<double, 2> coefficients_{};
  std::array<std::complex<double>, 2> scalar_rates_{};
  /// M by columns.
  std::vector<double> matrix_;
  std::vector<std::complex<double>> rates_;
};

}  // namespace bvpkit::detail
