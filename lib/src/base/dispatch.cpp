#include "base/dispatch.hpp"

#include <cstdlib>
#include <string_view>

namespace bvpkit::detail {

namespace baseline {
extern const Kernels kernels;
}
namespace avx2 {
extern const Kernels kernels;
}
namespace avx512 {
extern const Kernels kernels;
}

std::vector<const Kernels*> supported_kernels() {
  std::vector<const Kernels*> supported{&baseline::kernels};
#ifdef BVPKIT_X86_KERNELS
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) supported.push_back(&avx2::kernels);
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512cd") && __builtin_cpu_supports("avx512bw")) {
    supported.push_back(&avx512::kernels);
  }
#endif
  return supported;
}

const Kernels& choose_kernels() {
  const std::vector<const Kernels*> supported = supported_kernels();
  const char* const wanted = std::getenv("BVPKIT_KERNELS");  // NOLINT(concurrency-mt-unsafe): it only reads
  for (const Kernels* own : supported) {
    if (wanted != nullptr && std::string_view(wanted) == own->name) return *own;
  }
  return *supported.back();
}

}  // namespace bvpkit::detail
