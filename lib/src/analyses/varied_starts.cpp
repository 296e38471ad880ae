#include "analyses/varied_starts.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "base/scatter.hpp"
#include "collocation/transfer.hpp"

namespace bvpkit::detail {
namespace {

/// Each stands for a way in which the solutions of one problem are often related.
enum class Variation {
  wave_alone,    ///< another number of zeros
  packet_alone,  ///< the same, for a solution that decays
  added_wave,    ///< a branch that has split off
  added_packet,  ///< one more spike or layer
  stretched,     ///< the other side of a fold, or the other sign
  mirrored,      ///< a symmetry that is broken
  spliced,       ///< layers that are independent of each other
  blended,       ///< an unstable solution between two stable ones
};
constexpr size_t variations = 8;

/// Breaks any symmetry of a start, which Newton's method would keep. A share of the amplitude; empirical.
constexpr double ripple_share = 0.02;

/// The points of a mesh that lie in an interval, with more of them where they are wider than 1 / `count` of
/// it.
MeshPtr mesh_for_start(const Mesh& base, Interval interval, size_t count, size_t limit) {
  const double length = interval.right - interval.left;
  std::vector<double> points{interval.left};
  const auto go_to = [&](double end) {
    const double from = points.back();
    const auto parts =
        static_cast<size_t>(std::ceil(0.999 * (end - from) / length * static_cast<double>(count)));
    for (size_t part = 1; part <= parts; ++part)
      points.push_back(std::lerp(from, end, static_cast<double>(part) / static_cast<double>(parts)));
  };
  const size_t stride = 1 + base.intervals() / std::max<size_t>(1, limit - count);
  for (size_t i = stride; i < base.intervals() && count < limit; i += stride) {
    if (base[i] - base.width(i - 1) / 2 > interval.left && base[i] + base.width(i) / 2 < interval.right)
      go_to(base[i]);
  }
  go_to(interval.right);
  return make_mesh(std::move(points));
}

double value_within(const SolutionData& data, double t, size_t unknown) {
  return data.evaluate(data.values, std::clamp(t, data.interval().left, data.interval().right), unknown);
}

template <class Function>
void set_unknown(Function function, size_t unknown, Piecewise& x) {
  interpolate([&](auto points,
                  auto values) { std::transform(points.begin(), points.end(), values.begin(), function); },
              unknown, x);
}

}  // namespace

void VariedStarts::add_images(const Solution& solution) {
  images_.insert(images_.end(), {{solution, -1, true}, {solution, 1, true}, {solution, -1, false}});
}

Piecewise VariedStarts::next_image(Interval interval, const Space& space, size_t intervals, size_t limit) {
  const Image image = images_.back();
  images_.pop_back();
  const SolutionData& base = Access::data(image.solution);
  const auto place = [&](double t) { return image.is_mirrored ? interval.left + (interval.right - t) : t; };
  std::vector<double> points = base.values.mesh().points();
  std::transform(points.begin(), points.end(), points.begin(), place);
  std::sort(points.begin(), points.end());
  Piecewise x(mesh_for_start(Mesh(std::move(points)), interval, std::min(intervals, limit), limit), space);
  for (size_t j = 0; j < space.layout->unknowns(); ++j)
    set_unknown([&](double t) { return image.sign * value_within(base, place(t), j); }, j, x);
  std::copy_n(base.values.tail(), space.layout->parameters(), x.tail());
  return x;
}

double VariedStarts::uniform(double low, double high) {
  return low + (high - low) * (1 + scatter(draws_++)) / 2;
}

double VariedStarts::logarithmic(double low, double high) { return low * std::pow(high / low, uniform()); }

size_t VariedStarts::choice(size_t count) {
  return std::min(count - 1, static_cast<size_t>(uniform() * static_cast<double>(count)));
}

double VariedStarts::either_sign() { return choice(2) == 0 ? 1 : -1; }

/// Whole quarter waves, so that a value or a slope vanishes at each end. Long ones are more frequent.
VariedStarts::Curve VariedStarts::wave(size_t highest) {
  const auto quarters = static_cast<double>(choice(1 + choice(2 * highest)));
  const auto phase = static_cast<double>(quarters == 0 ? 1 : choice(2));
  return [=](double s) { return std::sin(std::numbers::pi / 2 * (quarters * s + phase)); };
}

VariedStarts::Curve VariedStarts::packet() {
  const double centre = choice(2) == 0 ? uniform() : static_cast<double>(choice(3)) / 2;
  const double width = logarithmic(0.02, 0.4);
  const double frequency = choice(2) == 0 ? 0 : uniform(0, 6);
  const double phase = frequency > 0 && choice(3) == 0 ? std::numbers::pi / 2 : 0;
  return [=](double s) {
    const double z = (s - centre) / width;
    return std::cos(frequency * z + phase) / std::cosh(2 * z);
  };
}

VariedStarts::Curve VariedStarts::ripple() {
  const double frequency = uniform(1, 12);
  const double phase = uniform(0, 2 * std::numbers::pi);
  return [=](double s) { return ripple_share * std::sin(frequency * s + phase); };
}

double VariedStarts::varied_parameter(double value, double typical) {
  switch (choice(4)) {
    case 0: return value;
    case 1: return value * logarithmic(0.2, 5);
    case 2: return value + typical * uniform(-2, 2);
    default: break;
  }
  const double sign = either_sign();
  return sign * typical * logarithmic(0.03, 30);
}

Piecewise VariedStarts::next(std::span<const Solution> known, std::span<const double> typical,
                             Interval interval, const Space& space, size_t intervals, size_t limit) {
  if (!images_.empty()) return next_image(interval, space, intervals, limit);
  const SolutionData& base = Access::data(known[choice(known.size())]);
  const SolutionData& other = Access::data(known[choice(known.size())]);
  const auto variation = static_cast<Variation>(choice(variations));
  // Most solutions are about as large as the known ones, but the first may be no guide at all.
  const double amplitude = choice(4) == 0 ? logarithmic(1e-3, 1e3) : logarithmic(0.1, 5);
  // Functions such as exp and sin change their character at sizes of about 1.
  const bool is_of_unit_size = choice(5) == 0;
  const double sign = either_sign();
  const double stretch = sign * (choice(3) == 0 ? 1 : logarithmic(0.1, 10));
  const double cut = uniform();
  const double share = uniform(-1, 2);
  // A solution with one more zero than all so far needs a shorter wave.
  const size_t highest = 6 + 2 * known.size();
  const bool is_local = variation == Variation::packet_alone || variation == Variation::added_packet;
  const bool shares_curve = choice(2) == 0;

  Piecewise x(mesh_for_start(base.values.mesh(), interval, std::min(intervals, limit), limit), space);
  const size_t parameters = space.layout->parameters();
  const size_t varied = typical.size() - parameters;
  Curve curve;
  for (size_t j = 0; j < space.layout->unknowns(); ++j) {
    if (!curve || !shares_curve) curve = is_local ? packet() : wave(highest);
    const Curve noise = ripple();
    const double size = j < varied ? either_sign() * (is_of_unit_size ? std::numbers::pi : typical[j]) : 0;
    const auto at = [j](const SolutionData& data, double t) { return value_within(data, t, j); };
    const auto value = [&](double t) {
      const double s = (t - interval.left) / (interval.right - interval.left);
      switch (variation) {
        case Variation::wave_alone:
        case Variation::packet_alone: return amplitude * size * (curve(s) + noise(s));
        case Variation::added_wave:
        case Variation::added_packet: return at(base, t) + amplitude * size * (curve(s) + noise(s));
        case Variation::stretched: return stretch * at(base, t) + size * noise(s);
        case Variation::mirrored:
          return sign * at(base, interval.left + (interval.right - t)) + size * noise(s);
        case Variation::spliced: return (s < cut ? at(base, t) : sign * at(other, t)) + size * noise(s);
        case Variation::blended: break;
      }
      return std::lerp(at(base, t), at(other, t), share) + size * noise(s);
    };
    set_unknown(value, j, x);
  }
  for (size_t p = 0; p < parameters; ++p)
    x.tail()[p] = varied_parameter(base.values.tail()[p], typical[varied + p]);
  return x;
}

}  // namespace bvpkit::detail
