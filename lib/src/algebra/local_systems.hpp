#pragma once

#include <cstdint>
#include <mutex>
#include <vector>

#include "collocation/factorisation.hpp"

namespace bvpkit::detail {

/// The collocation equations of each interval, solved for its stages in terms of its Taylor values and the
/// parameters, which are kept.
///
/// At a singular end they may not determine the stages: t y' = 5 y leaves the multiple of t^5 to the other
/// intervals. A few entries of such a system are changed to make it regular, and the caller makes up for
/// that.
class LocalSystems {
 public:
  /// What was added to the derivative of a residual by a coefficient. Both are given as rows of the space.
  struct Patch {
    size_t interval, row, column;
    double change;
  };

  void begin(const JacobianShape& shape);
  /// Returns whether the block's systems are regular now. Different workers may call it at the same time.
  bool factor(size_t block, const Pack* partials, size_t worker);

  /// After all blocks.
  [[nodiscard]] const std::vector<Patch>& patches() const { return patches_; }

  [[nodiscard]] size_t kept() const { return width_ - size_; }
  /// Minus the derivatives of an unknown's first stage by what is kept. Its next stage's are `stride()`
  /// further.
  [[nodiscard]] const Pack* response(size_t block, size_t unknown) const {
    return blocks_.data() + block * size_ * (width_ + 1) + unknown * stages_ * width_ + size_;
  }
  [[nodiscard]] size_t stride() const { return width_; }

  /// In the rows of a block, turns the residuals at the nodes into the stages for zero Taylor values.
  void solve(size_t block, Pack* rows, size_t worker);
  /// Adds to the stages in those rows the effect of the kept values.
  void add_response(size_t block, const Pack* kept_values, Pack* rows) const;
  /// A sweep reads only some columns of each system, a pattern that the processor does not foresee.
  void fetch_responses_ahead(size_t block) const { fetch_ahead(block, size_, width_); }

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

  LocalSystem local(size_t block);
  double factor_with(size_t block, const Pack* partials, std::span<const LocalPatch> patches, Pack* work);
  bool add_patches(size_t block, const Pack* work, std::vector<LocalPatch>& patches);
  void fetch_ahead(size_t block, size_t first_column, size_t last_column) const;

  const JacobianShape* shape_ = nullptr;
  /// The stages of one unknown and of all, and those plus Taylor values and parameters.
  size_t stages_ = 0, size_ = 0, width_ = 0;
  std::vector<Tile> tiles_;
  Packs blocks_, work_;
  std::vector<std::uint8_t> filled_;
  std::vector<std::uint32_t> leaders_;
  std::mutex patching_;
  std::vector<Patch> patches_;
};

}  // namespace bvpkit::detail
