#include "base/target/batch.hpp"
#include "base/target/target.hpp"

namespace bvpkit::detail::BVPKIT_TARGET {
namespace {

/// The inverse of the tolerance between two samples of a solution.
struct Weights {
  Slice x;
  size_t count;
  Batch absolute, relative;

  /// The tolerance is tightest where |x| is least, and that may be between the samples.
  [[nodiscard]] Batch after(size_t q) const {
    const Batch bend = (x[q + 2 < count ? q + 2 : q + 1] - x[q + 1]) - (x[q] - x[q > 0 ? q - 1 : q]);
    const Batch least = xsimd::max(xsimd::min(x[q], x[q + 1]), -xsimd::max(x[q], x[q + 1]));
    const Batch size = xsimd::max(Batch(0.0), least - Batch(0.125) * xsimd::abs(bend));
    return Batch(1.0) / (absolute + relative * size);
  }
};

/// A bound from splitting the error into a multiple of the solution and a rest. The multiple vanishes where
/// the solution does, which samples cannot show. Near resonance it is almost all of the error.
Batch weigh_as_multiple(const Slice& e, const Weights& weights) {
  const Slice& x = weights.x;
  Batch overlap(0.0);
  Batch squares(0.0);
  for (size_t q = 0; q < weights.count; ++q) {
    overlap += e[q] * x[q];
    squares += x[q] * x[q];
  }
  const Batch multiple = overlap / squares;
  const auto rest = [&](size_t q) { return xsimd::abs(e[q] - multiple * x[q]); };
  Batch most(0.0);
  for (size_t q = 0; q + 1 < weights.count; ++q)
    most = xsimd::max(most, xsimd::max(rest(q), rest(q + 1)) * weights.after(q));
  return most + xsimd::abs(multiple) / weights.relative;
}

}  // namespace

void sum_moments(const Pack* values, const Pack* positions, size_t count, Pack* sums) {
  for (size_t offset = 0; offset < lanes; offset += step) {
    const Slice out(sums, offset);
    Batch mean = out[0];
    Batch first = out[1];
    Batch second = out[2];
    Batch most = out[3];
    for (size_t p = 0; p < count; ++p) {
      const Batch value = Slice(values, offset)[p];
      const Batch centred = Batch(2.0) * Slice(positions, offset)[p] - Batch(1.0);
      mean += value;
      first += value * centred;
      second += value * centred * centred;
      most = xsimd::select(xsimd::abs(value) > most, xsimd::abs(value), most);
    }
    out.set(0, mean);
    out.set(1, first);
    out.set(2, second);
    out.set(3, most);
  }
}

void peak(const Pack* values, size_t count, Pack* out) {
  const Batch zero(0.0);
  for (size_t offset = 0; offset < lanes; offset += step) {
    Batch most = zero;
    Mask is_number(true);
    for (size_t i = 0; i < count; ++i) {
      const Batch size = xsimd::abs(Slice(values, offset)[i]);
      most = xsimd::max(most, size);
      is_number = is_number & (size >= zero);
    }
    Slice(out, offset).set(0, xsimd::select(is_number, most, Batch(unbounded)));
  }
}

void weigh_error(const Pack* error, const Pack* solution, const double* positions, size_t count,
                 const Pack& absolute, double relative, Pack* out) {
  const Batch zero(0.0);
  for (size_t offset = 0; offset < lanes; offset += step) {
    const Slice e(error, offset);
    const Slice x(solution, offset);
    const Weights weights{x, count, Slice(&absolute, offset)[0], Batch(relative)};
    const Batch slope = e[count - 1] - e[0];
    Batch whole = zero;
    Batch local = zero;
    Batch poison = zero;
    for (size_t q = 0; q + 1 < count; ++q) {
      const Batch weight = weights.after(q);
      whole = xsimd::max(whole, xsimd::max(xsimd::abs(e[q]), xsimd::abs(e[q + 1])) * weight);
      local = xsimd::max(local, xsimd::abs(e[q] - e[0] - slope * Batch(positions[q])) * weight);
      poison += (e[q] + x[q]) * zero;
    }
    if (xsimd::any(whole > Batch(0.1))) {
      const Batch sharper = weigh_as_multiple(e, weights);
      whole = xsimd::select(sharper < whole, sharper, whole);
    }
    Slice(out, offset).set(0, xsimd::select(poison == zero, whole, Batch(unbounded)));
    Slice(out, offset).set(1, xsimd::select(poison == zero, local, Batch(unbounded)));
  }
}

}  // namespace bvpkit::detail::BVPKIT_TARGET
