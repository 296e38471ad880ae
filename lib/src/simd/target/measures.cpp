#include "simd/target/batch.hpp"
#include "simd/target/target.hpp"

namespace bvpkit::detail::BVPKIT_TARGET {

void peak(const Pack* values, size_t count, Pack* out) {
  const Batch zero(0.0);
  for (size_t offset = 0; offset < lanes; offset += step) {
    Batch most = zero;
    Mask is_number = zero == zero;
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
    const Batch slope = e[count - 1] - e[0];
    Batch whole = zero;
    Batch local = zero;
    Batch poison = zero;
    for (size_t q = 0; q + 1 < count; ++q) {
      // The tolerance is tightest where |x| is least, and that may be between two samples.
      const Batch bend = (x[q + 2 < count ? q + 2 : q + 1] - x[q + 1]) - (x[q] - x[q > 0 ? q - 1 : q]);
      const Batch least = xsimd::max(xsimd::min(x[q], x[q + 1]), -xsimd::max(x[q], x[q + 1]));
      const Batch size = xsimd::max(zero, least - Batch(0.125) * xsimd::abs(bend));
      const Batch weight = Batch(1.0) / (Slice(&absolute, offset)[0] + Batch(relative) * size);
      whole = xsimd::max(whole, xsimd::max(xsimd::abs(e[q]), xsimd::abs(e[q + 1])) * weight);
      local = xsimd::max(local, xsimd::abs(e[q] - e[0] - slope * Batch(positions[q])) * weight);
      poison += (e[q] + x[q]) * zero;
    }
    Slice(out, offset).set(0, xsimd::select(poison == zero, whole, Batch(unbounded)));
    Slice(out, offset).set(1, xsimd::select(poison == zero, local, Batch(unbounded)));
  }
}

}  // namespace bvpkit::detail::BVPKIT_TARGET
