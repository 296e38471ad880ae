#pragma once

// Stability: which modes of the frozen equations a mesh gets wrong.
//
// A scheme multiplies a mode by R(z) where the truth is exp(z), with z = lambda h. For large z, |R| tends to
// 1 or 0 whatever z is, so two schemes agree on a wave or a growth that neither sees.

#include <array>
#include <complex>
#include <span>
#include <vector>

#include "adapt/frozen.hpp"
#include "adapt/size_field.hpp"
#include "collocation/scheme.hpp"

namespace bvpkit::detail {

/// How large |z| may be for the reference scheme, which has `parts` intervals in each of the solution's.
class Resolving {
 public:
  Resolving(const Scheme& reference, size_t parts);

  /// For a mode that decays or grows: R(z) is right to a few percent.
  [[nodiscard]] double limit() const { return limit_; }
  /// For a wave: the errors of its phase over so many intervals add up to at most `phase_error`.
  [[nodiscard]] double wave_limit(double intervals) const;

  /// A resonance that amplifies less than a tenth of the inverse is then where the reference sees it.
  static constexpr double phase_error = 1e-3;

 private:
  double order_, parts_, limit_, error_constant_ = 1;
};

/// The direction, from left to right, in which a mode falls.
enum class Trend { decaying, growing };

/// The modes of one interval that its width does not resolve.
struct UnresolvedModes {
  /// Those that decay or grow clearly within the interval.
  struct Stiff {
    size_t count = 0;
    std::complex<double> fastest{}, slowest{};
  };
  std::array<Stiff, 2> stiff{};
  /// The rate of the fastest wave that must be resolved, and of the fastest lasting one in an initial value
  /// problem, which must be if the solution has any of it.
  double wave = 0, free_wave = 0;
  /// How much more than the scheme shows a wave that need not be resolved can make of a defect that rings
  /// with it: |Im lambda| / max(|Re lambda|, 1 / length).
  double ringing = 1;

  [[nodiscard]] const Stiff& of(Trend trend) const { return stiff[static_cast<size_t>(trend)]; }
};

/// The unresolved modes in every interval of a mesh.
class ModeSurvey {
 public:
  /// Consecutive intervals, between two fixed points, that have stiff modes of one trend.
  struct Run {
    Trend trend;
    size_t first, end;
  };

  /// Whether the frozen equations are small enough to be surveyed.
  static bool is_affordable(const Model& model);

  /// Frozen equations say nothing in the `skipped` intervals, such as those that end at a singular point.
  /// They are in increasing order.
  ModeSurvey(const Model& model, const Mesh& mesh, const Resolving& resolving,
             std::span<const size_t> skipped);

  /// `sampler` has just evaluated the partial derivatives at `Basis::thirds` in this block.
  void add_block(size_t block, const Sampler& sampler);

  [[nodiscard]] const UnresolvedModes& operator[](size_t interval) const {
    static constexpr UnresolvedModes none{};
    return modes_.empty() ? none : modes_[interval];
  }
  [[nodiscard]] std::vector<Run> runs(std::span<const double> fixed) const;

  /// Where a mode grows unresolved between the thirds of a stiff interval, by samples `spacing` apart. A
  /// solution below the tolerance shows no defect there.
  [[nodiscard]] std::vector<Stretch> for_hidden_growth(const Model& model, const Piecewise& x, double spacing,
                                                       Sampler& sampler);
  /// The widths that resolve the waves, the free ones too if asked. Empty if they are resolved.
  [[nodiscard]] std::vector<Stretch> for_waves(bool with_free_waves) const;
  /// Adds the widths that resolve so many more e-folds of a run's modes, from its left or its right end.
  void resolve(const Run& run, bool from_left, double e_folds, std::vector<Stretch>& stretches) const;

 private:
  void include(std::span<const std::complex<double>> rates, double width, UnresolvedModes& modes) const;

  const Mesh& mesh_;
  const Resolving& resolving_;
  std::span<const size_t> skipped_;
  FrozenEquations frozen_;
  double length_, wave_limit_;
  bool is_initial_value_problem_;
  /// Empty while all intervals resolve their modes.
  PooledVector<UnresolvedModes> modes_;
};

}  // namespace bvpkit::detail
