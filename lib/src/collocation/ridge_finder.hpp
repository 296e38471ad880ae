#pragma once

// A kernel can be sharp in s only where the argument of one of its functions vanishes or turns round, or at a
// limit. The arguments themselves are tame, so a few samples and Newton's method find those places at each t.

#include <memory>
#include <span>
#include <vector>

#include "model/form.hpp"
#include "model/program.hpp"
#include "model/sharp_arguments.hpp"

namespace bvpkit::detail {

class Knots;

class KernelSmoothness;

/// A place in s where the quadrature is cut.
struct RidgePoint {
  double place;
  /// Within which the kernel changes there. Infinite at a mere jump or kink.
  double width = unbounded;
  /// Whether a root, a logarithm or a division is taken of 0.
  bool is_singular = false;
  /// Whether the distance from it must be given, since the gap s - t does not tell it.
  bool is_anchor = false;
};

/// Finds where an integrand jumps, kinks, peaks or is singular, along any curves in (t, s).
class RidgeFinder {
 public:
  RidgeFinder(const Form& form, const Number& integrand);

  /// Those from `low` to `high`, in increasing order. They include these two, and t if it lies between.
  void find(double t, double low, double high, std::span<const double> parameters,
            std::vector<RidgePoint>& points) const;

  /// What is known of s = t by other means than the formula.
  RidgePoint diagonal{};
  /// Where the integrand has no ridges across t.
  std::shared_ptr<const KernelSmoothness> smoothness;

 private:
  /// From t, s, the gap and the parameters to an argument and its first two derivatives by s.
  struct Argument {
    SharpArgument::Kind kind;
    Program program;
    size_t packs = 1;
    bool vanishes_on_diagonal = false;
    /// If it is set, the argument is sharp at these values instead of at 0.
    const Knots* knots = nullptr;
  };
  class Slice;

  std::vector<Argument> arguments_;
};

}  // namespace bvpkit::detail
