#pragma once

#include <cstdint>
#include <mutex>
#include <vector>

#include "algebra/repeated_partials.hpp"

namespace bvpkit::detail {

/// The collocation equations of each interval, solved for its stages in terms of its Taylor values and the
/// parameters, which are kept.
///
/// At a singular end they may not determine the stages: t y' = 5 y leaves the multiple of t^5 to the other
/// intervals. A few entries of such a system are changed to make it regular, and the caller makes up for
/// that.
///
/// The factors take most of a solve's memory. Those of a small system are computed about as fast as they are
/// read from outside the cache, so a very fine mesh may forget them, and compute them again for each use.
class LocalSystems {
 public:
  /// What was added to the derivative of a residual by a coefficient. Both are given as rows of the space.
  struct Patch {
    size_t interval, row, column;
    double change;
  };

  /// The bytes that the factors of all blocks take. Zero if a system is too large to factorise again.
  static size_t bytes_to_save(const JacobianShape& shape);

  /// With `partials`, which must outlive the last solve, it forgets the factors.
  void begin(const JacobianShape& shape, RepeatedPartials* partials);
  /// Returns whether the block's systems are regular now. Different workers may call it at the same time.
  bool factor(size_t block, const Pack* partials, size_t worker);

  /// After all blocks.
  [[nodiscard]] const std::vector<Patch>& patches() const { return patches_; }

  [[nodiscard]] size_t kept() const { return width_ - size_; }
  /// Minus the derivatives of a block's first stage by what is kept. Those of the next stage are `stride()`
  /// further, unknown after unknown. They last until the same worker asks for another block.
  const Pack* responses(size_t block, size_t worker) {
    return recall(block, worker, size_, width_).matrix + size_;
  }
  [[nodiscard]] size_t stride() const { return width_; }

  /// In the rows of a block, turns the residuals at the nodes into the stages for zero Taylor values.
  void solve(size_t block, Pack* rows, size_t worker);
  /// Adds to the stages in those rows the effect of the kept values.
  void add_response(size_t block, const Pack* kept_values, Pack* rows, size_t worker);

 private:
  /// A run of the pattern's entries, for one equation and one unknown.
  struct Tile {
    size_t equation, unknown, first_entry;
    Coupling coupling;
  };
  /// A patch in terms of the local system.
  struct LocalPatch {
    size_t lane, row, column;
    double change;
  };

  LocalSystem local(size_t block, size_t worker);
  LocalSystem recall(size_t block, size_t worker, size_t first_column, size_t last_column);
  bool regularise(size_t block, const Pack* partials, size_t worker, std::vector<LocalPatch>& patches);
  double factor_with(const LocalSystem& system, const Pack& widths, const Pack* partials,
                     std::span<const LocalPatch> patches, Pack* work);
  bool add_patches(const LocalSystem& system, const Pack* work, std::vector<LocalPatch>& patches);

  const JacobianShape* shape_ = nullptr;
  /// Null if the factors are kept.
  RepeatedPartials* repeated_ = nullptr;
  /// The stages of one unknown and of all, and those plus Taylor values and parameters.
  size_t stages_ = 0, size_ = 0, width_ = 0;
  PooledVector<Tile> tiles_;
  Packs blocks_, work_;
  std::vector<std::uint8_t> filled_;
  std::vector<std::uint32_t> leaders_;
  std::mutex patching_;
  std::vector<Patch> patches_;
};

}  // namespace bvpkit::detail
