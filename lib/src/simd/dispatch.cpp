#include "simd/dispatch.hpp"

namespace bvpkit::detail {

extern const Kernels kernels_baseline;
extern const Kernels kernels_avx2;
extern const Kernels kernels_avx512;

std::vector<const Kernels*> supported_kernels() {
  std::vector<const Kernels*> supported{&kernels_baseline};
#ifdef BVPKIT_X86_KERNELS
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) supported.push_back(&kernels_avx2);
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512bw")) {
    supported.push_back(&kernels_avx512);
  }
#endif
  return supported;
}

}  // namespace bvpkit::detail
