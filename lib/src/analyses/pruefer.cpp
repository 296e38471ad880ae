#include "analyses/pruefer.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/deadline.hpp"

namespace bvpkit::detail {
namespace {

/// By which halving a step may turn the angle. A thousand such errors add up to 1 % of the pi between two
/// eigenvalues.
constexpr double angle_accuracy = 1e-4;
/// A solution that grows by more than the exponential of this within a step forgets the error of its angle.
constexpr double forgetting_growth = 6;
/// The limits on the halvings of one step, and on all steps.
constexpr int most_angle_halvings = 40;
constexpr size_t most_angle_steps = 400'000;

/// A solution of x' = C x up to a factor. Its first component is not negative.
struct Direction {
  double value, slope;
  /// Those of the first component so far.
  double zeros = 0;
};

/// C without its trace, which only scales the solution: [a b; c -a].
struct Traceless {
  double a, b, c;

  /// The square of the rate of growth.
  [[nodiscard]] double square() const { return a * a + b * c; }

  [[nodiscard]] Direction advanced(Direction x, double step) const {
    double derivative = a * x.value + b * x.slope;
    const double rate = std::sqrt(std::abs(square()));
    if (square() < 0) {
      const double phase = std::atan2(rate * x.value, derivative) + rate * step;
      const double turns = std::floor(phase / std::numbers::pi);
      x.zeros += turns;
      x.value = std::abs(std::sin(phase)) / rate;
      derivative = std::cos(phase - turns * std::numbers::pi);
    } else {
      const double length = rate > 0 ? std::tanh(rate * step) / rate : step;
      const double next = x.value + length * derivative;
      const double sign = next > 0 ? 1 : -1;
      x.zeros += next > 0 ? 0 : 1;
      derivative = sign * (derivative + square() * length * x.value);
      x.value = std::abs(next);
    }
    x.slope = (derivative - a * x.value) / b;
    const double size = x.value + std::abs(x.slope);
    return {x.value / size, x.slope / size, x.zeros};
  }

  /// Scaled so that it grows evenly over a wave.
  [[nodiscard]] double angle(const Direction& x, double step) const {
    const double rate = std::max(std::sqrt(std::abs(square())), 1 / step);
    return x.zeros * std::numbers::pi + std::atan2(rate * x.value, a * x.value + b * x.slope);
  }
};

class AngleCount {
 public:
  AngleCount(double value, const Symbol& symbol)
      : value_(value),
        symbol_(symbol),
        sense_(std::copysign(1.0, symbol.samples().front().first_order_system(value)(0, 1))) {}

  std::optional<size_t> run(const std::vector<Wall>& walls, const std::vector<double>& points) {
    Direction x = allowed_by(walls.front());
    size_t next_wall = 1;
    for (size_t i = 0; i + 1 < points.size() && is_sound_; ++i) {
      check_deadline();
      if (points[i] == walls[next_wall].place) {
        x = across(transfer_across(walls[next_wall], walls[next_wall + 1], value_), x);
        next_wall += 2;
      }
      const double step = points[i + 1] - points[i];
      x = followed(x, points[i], step, frozen_at(points[i] + step / 2), 0);
    }
    const Direction last = allowed_by(walls.back());
    const bool has_passed = last.value > 0 && x.value * last.slope > x.slope * last.value;
    if (!is_sound_ || !(x.zeros >= 0) || !std::isfinite(x.slope + last.slope)) return std::nullopt;
    return static_cast<size_t>(x.zeros) + (has_passed ? 1 : 0);
  }

 private:
  [[nodiscard]] Direction allowed_by(const Wall& end) const {
    const Matrix row = (end.a + value_ * end.b) * end.equations->jets(value_);
    if (row(0, 1) == 0) return {0, 1};
    return {1, -sense_ * row(0, 0) / row(0, 1)};
  }

  /// With a positive trace no direction is turned by as much as pi.
  [[nodiscard]] Direction across(const Matrix& transfer, const Direction& x) const {
    const double sign = std::copysign(1.0, transfer.trace());
    const double value = sign * (transfer(0, 0) * x.value + sense_ * transfer(0, 1) * x.slope);
    const double slope = sign * (sense_ * transfer(1, 0) * x.value + transfer(1, 1) * x.slope);
    if (value >= 0) return {value, slope, x.zeros};
    return {-value, -slope, x.zeros + std::copysign(1.0, x.slope * value - x.value * slope)};
  }

  Traceless frozen_at(double place) {
    const Matrix system = symbol_.at(place).first_order_system(value_);
    is_sound_ = is_sound_ && system.allFinite() && sense_ * system(0, 1) > 0 && ++steps_ < most_angle_steps;
    return {(system(0, 0) - system(1, 1)) / 2, sense_ * system(0, 1), sense_ * system(1, 0)};
  }

  Direction followed(const Direction& x, double start, double step, const Traceless& whole, int halvings) {
    if (!is_sound_) return x;
    if (halvings == most_angle_halvings || is_shortest(step, start, 0)) return whole.advanced(x, step);
    const Traceless first = frozen_at(start + step / 4);
    const Traceless second = frozen_at(start + 3 * step / 4);
    const Direction fine = second.advanced(first.advanced(x, step / 2), step / 2);
    const double error = std::abs(whole.angle(fine, step) - whole.angle(whole.advanced(x, step), step));
    const bool forgets = std::min({first.square(), whole.square(), second.square()}) * step * step >
                         forgetting_growth * forgetting_growth;
    if (error < (forgets ? std::numbers::pi / 4 : angle_accuracy)) return fine;
    return followed(followed(x, start, step / 2, first, halvings + 1), start + step / 2, step / 2, second,
                    halvings + 1);
  }

  double value_;
  const Symbol& symbol_;
  /// The factor of the second component that makes b positive.
  double sense_;
  bool is_sound_ = true;
  size_t steps_ = 0;
};

}  // namespace

std::optional<size_t> count_below(double value, const Symbol& symbol, const std::vector<Wall>& walls,
                                  const Mesh& mesh) {
  if (walls.empty() || walls.front().rows.size() != 1 || walls.back().rows.size() != 1) return std::nullopt;
  std::vector<double> points = mesh.points();
  for (const FrozenPencil& sample : symbol.samples()) points.push_back(sample.place);
  std::sort(points.begin(), points.end());
  points.erase(std::unique(points.begin(), points.end()), points.end());
  return AngleCount(value, symbol).run(walls, points);
}

}  // namespace bvpkit::detail
